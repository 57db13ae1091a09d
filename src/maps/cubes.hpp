// Maps as `[z][y][x]`, whatever order their files have.
#pragma once

#include "maps/map.hpp"

namespace fdht::detail {

/// Returns the voxels of a map that has been read. The spacing is in Å if the map has a voxel size,
/// and otherwise 1. The centre voxel is at 0.
Voxels in_usual_order(const Map<float>& map);

/// Writes a map whose first voxel is at 0, as RELION does.
void write_cube(io::OutputFile& file, View<const float, 3> cube, std::optional<double> voxel_size,
                Reporter& reporter);

}  // namespace fdht::detail
