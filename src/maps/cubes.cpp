#include "maps/cubes.hpp"

namespace fdht::detail {

Voxels in_usual_order(const Map<float>& map) {
  const io::MapGrid& grid = map.info.grid;
  const auto [width, height, depth] = grid.sides();
  const auto [along_x, along_y, along_z] = grid.strides();
  const auto [x, y, z] = grid.voxel_size.value_or(std::array<double, 3>{1, 1, 1});
  Voxels voxels(Lattice::around({}, {depth, height, width}, {z, y, x}));
  float* to = voxels.values.data();
  for (std::size_t k = 0; k < depth; ++k) {
    for (std::size_t j = 0; j < height; ++j) {
      for (std::size_t i = 0; i < width; ++i)
        *to++ = map.values[k * along_z + j * along_y + i * along_x];
    }
  }
  return voxels;
}

void write_cube(io::OutputFile& file, View<const float, 3> cube, std::optional<double> voxel_size,
                Reporter& reporter) {
  io::MapInfo info{{.shape = cube.shape()}};
  if (voxel_size) info.grid.voxel_size = {*voxel_size, *voxel_size, *voxel_size};
  io::write_map<float>(file, info, {cube.data(), cube.size()}, reporter.warner());
}

}  // namespace fdht::detail
