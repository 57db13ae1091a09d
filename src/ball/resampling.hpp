// A slice's rings are closer together than Nyquist's, and sharpening them with a filter would
// spread the slice far beyond the ball. Its nodes stand in for them with neither fault.
#pragma once

#include <vector>

#include "harmonics/hankel/parameters.hpp"
#include "math/linear_algebra.hpp"

namespace fdht::detail {

/// For waves within the band, on radii from 0 to some reach. Radii are counted in rings.
struct Resampling {
  std::vector<double> nodes;  ///< Falling.
  /// For even waves and for odd ones, as [node][ring from the centre on]: from a wave at the nodes
  /// to its sharpened values on the rings.
  std::vector<Matrix> weights;
};

Resampling resampling(const HankelParameters& parameters, double reach, int rings);

}  // namespace fdht::detail
