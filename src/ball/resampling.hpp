// Replaces a slice's rings by fewer radii, called nodes. The rings are oversampled, and a filter
// that undid the kernel's blur on them would spread the slice far beyond the ball. A matrix that is
// fitted by least squares avoids both costs.
#pragma once

#include <vector>

#include "harmonics/hankel/parameters.hpp"
#include "math/linear_algebra.hpp"

namespace fdht::detail {

/// It holds for waves within the band, on radii from 0 to `reach`. Radii are counted in rings.
struct Resampling {
  std::vector<double> nodes;  ///< Their radii, in falling order.
  /// Two matrices, [node][ring from the centre on], for even waves and for odd ones. Each takes a
  /// wave at the nodes to its deblurred values on the rings.
  std::vector<Matrix> weights;
};

Resampling resampling(const HankelParameters& parameters, double reach, int rings);

}  // namespace fdht::detail
