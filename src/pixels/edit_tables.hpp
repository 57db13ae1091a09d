// The tables and buffers of a FourierEdit's kernels. W is the number of lanes.
//
//   image     [x][y]
//      | columns: DFT along x
//   half      [row block][y][re, im][W values of u], for u up to half the smaller size
//      | rows: DFT along y, crop, multiply, inverse DFT
//   half      the same, with fewer y if it is cropped
//      | inverse DFT along x
//   image
#pragma once

#include "simd/dispatch.hpp"
#include "support/readahead.hpp"

namespace fdht::detail {

template <class Real>
struct EditPlan {
  DftPlan<Real> from, to;
  int blocks;
  std::ptrdiff_t pitch;  ///< Complex vectors from one row block to the next.
  int line_length;       ///< The length of the longer FFT.
};

/// The sign of sin π(constant + quadratic s² + quartic s⁴ + along (v² - u²) + across u v), where
/// s² = u² + v².
struct PhaseFlip {
  double constant, quadratic, quartic, along, across;
};

/// What one image's spectrum is multiplied by.
template <class Real>
struct EditFilter {
  const PhaseFlip* flip;  ///< May be null.
  const Real* of_u;       ///< [row block][re, im][W values of u]
  const Real* of_v;       ///< [v][re, im], from 0. Those at -v are their conjugates.
};

template <class Real>
struct PixelFunctions {
  /// `scratch` holds two lines. `out` may be `image`.
  void (*edit_image)(const EditPlan<Real>&, const EditFilter<Real>&, const Real* image, Real* out,
                     Real* half, Real* scratch, Readahead);
};

struct PixelKernels : ForBothPrecisions<PixelFunctions> {
  static const PixelKernels baseline, avx2, avx512;
};

}  // namespace fdht::detail
