// What the panels' kernels read, and the layout of their buffers. W is the number of lanes, and P
// that of the rings in a panel.
//
//   image     [x][y]
//      | spread each pixel over the rings of its panel, and over nearby angles
//   cells     [angle, and one window more][P rings], for one panel
//      | wrap around, W rings at a time
//   samples   and onwards as in harmonics/rings/tables.hpp, with a matrix for each order
//
// Analysis runs downwards. Synthesis runs the transpose of each stage, upwards.
#pragma once

#include <cstdint>
#include <vector>

#include "harmonics/rings/tables.hpp"

namespace fdht::detail {

inline constexpr int most_panel_rings = 48;
/// The windows along the rings have an even width, up to this.
template <class Real>
inline constexpr int widest_panel_window = sizeof(Real) == 4 ? 12 : 20;

/// The FFTs along the rings of one panel.
template <class Real>
struct PanelAngles {
  AngularPlan<Real> plan;
  int first_ring, rings, window;
  std::vector<RingOrders> kept;  ///< One for each W rings.
};

/// Pixels whose windows start at the same angle.
struct PixelRun {
  static constexpr int longest = 16;
  int first_angle, pixels;
};

/// Pixels are prefetched this far ahead. It is a judgement.
inline constexpr int pixels_ahead = 48;

template <class Real>
struct PanelPixels {
  int rings, window;
  std::vector<PixelRun> runs = {};
  /// Each pixel's index in the image, and pixels_ahead zeros.
  std::vector<std::uint32_t> places = {};
  Buffer<Real> across = {};  ///< [pixel][ring]
  Buffer<Real> along = {};   ///< [pixel][tap]
};

}  // namespace fdht::detail
