// Brings a map of any scale and precision into the range of floats.
#pragma once

#include <array>

#include "estimate/reconstruction/volume.hpp"

namespace fdht::detail::map3d {

struct ScaledCube {
  /// A level is large if it exceeds the voxels' standard deviation.
  enum class LargeLevel { kept, removed };

  ScaledCube() = default;
  /// The cube must be finite and have voxels. `strides` are its steps along x, y and z.
  template <class Real>
  ScaledCube(View<const Real, 3> cube, const std::array<std::size_t, 3>& strides, LargeLevel level);

  /// Returns the strides of a cube that is `[z][y][x]`.
  static std::array<std::size_t, 3> usual_strides(std::size_t side) {
    return {1, side, side * side};
  }

  Volume volume;
  double unit = 1;                 ///< A power of 2, by which the voxels have been divided.
  double lowest = 0, highest = 0;  ///< The range of the original voxels.
};

}  // namespace fdht::detail::map3d
