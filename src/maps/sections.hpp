#pragma once

#include "draw/sheet.hpp"
#include "maps/map.hpp"

namespace fdht::detail {

/// Draws a row for each map: the sections through its centre voxel across z, y and x, on one grey
/// scale. Each row fills the same width, whatever its number of voxels.
io::Sheet central_sections(const std::vector<MapSource>& sources, Job& job);

}  // namespace fdht::detail
