// An equal-area map of viewing directions, as a PNG file.
#pragma once

#include <array>
#include <span>
#include <string>

#include "math/rigid.hpp"

namespace fdht::io {

struct DirectionPlot {
  std::string title = {};
  /// Each is (sin tilt cos rot, sin tilt sin rot, cos tilt), and counts the same as its opposite.
  std::span<const std::array<float, 3>> directions = {};
  std::span<const float> weights = {};  ///< One for each direction, or none for equal weights.
  /// All rotations of the group, with the identity. None means no symmetry.
  std::span<const detail::Matrix3> symmetry = {};
};

/// Draws the half sphere as seen from +z, in Lambert's projection: tilt grows from the centre, and
/// rot runs anticlockwise from the right. A direction is left out if it is zero or not finite, or
/// if its weight is not positive and finite. Throws std::invalid_argument if the counts differ.
std::string direction_plot_png(const DirectionPlot& plot);

}  // namespace fdht::io
