// Chooses the ball's kernels and grids for an eps. See "Volumes" in docs/algorithm.md.
#pragma once

#include "ball/modes.hpp"
#include "harmonics/hankel/parameters.hpp"

namespace fdht::detail {

struct BallParameters {
  /// `rounding` is the precision's epsilon.
  BallParameters(const BallSettings& settings, const BallModes& modes, double rounding, int lanes);

  /// Returns the parameters of shells that reach to this fraction of the radius.
  HankelParameters shells(double outermost) const {
    return {across, along, rings.band, rings.tolerance, outermost, 2};
  }

  Interpolation across, along;
  HankelParameters rings;
  /// How many rings past its last pixel a slice's nodes reach.
  double overhang;
};

}  // namespace fdht::detail
