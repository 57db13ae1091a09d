// The density of directions on the half sphere, in Lambert's equal-area projection.
#pragma once

#include <vector>

#include "draw/directions.hpp"

namespace fdht::io {

struct DirectionDensity {
  /// Multiples of an even spread, on a square of 2 radius + 1 pixels with +x to the right and +y
  /// up. Tilt 90° lies `radius` pixels from the centre, and the corners go beyond it.
  std::vector<float> values;
  std::size_t count;  ///< The number of directions that were not left out.
  double smoothing;   ///< The distance in radians beyond which a direction adds nothing.
};

DirectionDensity direction_density(const DirectionPlot& plot, int radius);

}  // namespace fdht::io
