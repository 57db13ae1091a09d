// Maps of Gaussian beads, which are moved exactly by moving the beads.
#pragma once

#include "estimate/reconstruction/volume.hpp"
#include "helpers.hpp"

namespace fdht::test {

/// Places are (x, y, z), in voxels from the centre voxel.
inline detail::map3d::Volume bead_map(int side, const std::vector<Place>& places,
                                      double width = 1.3) {
  detail::map3d::Volume map(side);
  const int centre = side / 2;
  for (const Place& place : places) {
    std::vector<double> profiles;
    for (const double coordinate : place) {
      for (int i = 0; i < side; ++i)
        profiles.push_back(std::exp(-std::pow((i - centre - coordinate) / width, 2) / 2));
    }
    const double* const along = profiles.data();
    float* value = map.values.data();
    for (int row = 0; row < side * side; ++row) {
      const double height = along[2 * side + row / side] * along[side + row % side];
      for (int x = 0; x < side; ++x) *value++ += static_cast<float>(height * along[x]);
    }
  }
  return map;
}

inline std::vector<Place> moved_beads(std::vector<Place> places, const Matrix3& matrix,
                                      const Place& shift) {
  for (Place& place : places) {
    place = times(matrix, place);
    for (int axis = 0; axis < 3; ++axis) place[axis] += shift[axis];
  }
  return places;
}

inline detail::map3d::Volume with_voxel_noise(detail::map3d::Volume map, double deviation,
                                              std::uint64_t seed) {
  const Values noise = white_noise(map.values.size(), seed);
  for (std::size_t i = 0; i < noise.size(); ++i)
    map.values[i] += static_cast<float>(deviation * noise[i].real());
  return map;
}

}  // namespace fdht::test
