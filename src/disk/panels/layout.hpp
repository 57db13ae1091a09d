// A panel is a few adjacent rings that have the same angles.
#pragma once

#include <utility>

#include "harmonics/hankel/parameters.hpp"

namespace fdht::detail {

/// Which rings there are, and how a pixel spreads over them.
class PanelLayout {
 public:
  virtual ~PanelLayout() = default;

  virtual int panels() const = 0;
  virtual int rings_in_panel() const = 0;
  virtual const RingAngles& along() const = 0;
  virtual RingAngles::Angles angles_of(int panel) const = 0;

  /// Returns the first and the last panel that a pixel reaches, at this distance from the centre.
  virtual std::pair<int, int> panels_at(Extended distance) const = 0;
  /// Writes its weight on each ring of one of them.
  virtual void window_across(int panel, Extended distance, double* weights) const = 0;
};

/// Returns the window with an even width, since the kernels are compiled for those alone.
inline Interpolation with_even_width(Interpolation window) {
  return {round_up(window.width, 2), window.oversampling};
}

}  // namespace fdht::detail
