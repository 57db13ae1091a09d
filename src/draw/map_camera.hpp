// What the views of a map share: where each pixel looks, and the values between voxels.
#pragma once

#include <algorithm>
#include <array>

#include "fdht/view.hpp"
#include "math/rigid.hpp"

namespace fdht::io {

/// A place or a step in a map, as x, y and z in voxels.
using VoxelPlace = std::array<float, 3>;

inline VoxelPlace moved(const VoxelPlace& from, const VoxelPlace& step, float count) {
  return {from[0] + count * step[0], from[1] + count * step[1], from[2] + count * step[2]};
}

/// A square picture in parallel projection.
struct MapCamera {
  /// The rows of `axes` point to the right, up, and towards the viewer. The middle of the picture
  /// shows the centre voxel, and its edges are `reach` voxels from that.
  MapCamera(const detail::Matrix3& axes, std::size_t side, double reach, int pixels)
      : pixels(pixels), pixel_size(2 * reach / pixels) {
    const std::size_t middle = side / 2;
    for (int i = 0; i < 3; ++i) {
      right[i] = axes[0][i];
      down[i] = -axes[1][i];
      ahead[i] = -axes[2][i];
      corner[i] = middle - (right[i] + down[i]) * (reach - pixel_size / 2);
    }
  }

  /// Returns where a pixel's ray crosses the plane through the centre.
  VoxelPlace place(int column, int row) const {
    return moved(moved(corner, right, column * pixel_size), down, row * pixel_size);
  }

  int pixels;
  float pixel_size;  ///< Voxels.
  VoxelPlace right{}, down{}, ahead{}, corner{};
};

/// Interpolates linearly along each axis. Beyond the map, it gives the nearest value.
inline float value_between_voxels(const View<const float, 3>& map, const VoxelPlace& at) {
  const float* first = map.data();
  std::array<std::ptrdiff_t, 3> next{};
  VoxelPlace share{};
  for (std::ptrdiff_t axis = 0, stride = 1; axis < 3; ++axis) {
    const int last = static_cast<int>(map.shape(2 - axis)) - 1;
    const float inside = std::min(std::max(at[axis], 0.0F), static_cast<float>(last));
    const int below = static_cast<int>(inside);
    first += below * stride;
    next[axis] = below < last ? stride : 0;
    share[axis] = inside - below;
    stride *= last + 1;
  }
  const auto between = [&](int axis, float from, float to) {
    return from + share[axis] * (to - from);
  };
  const auto in_row = [&](const float* row) { return between(0, row[0], row[next[0]]); };
  const auto in_plane = [&](const float* row) {
    return between(1, in_row(row), in_row(row + next[1]));
  };
  return between(2, in_plane(first), in_plane(first + next[2]));
}

}  // namespace fdht::io
