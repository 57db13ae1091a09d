// Surfaces, sections and a projection of a cubic map, as a PNG file.
#pragma once

#include <optional>
#include <string>

#include "fdht/view.hpp"
#include "io/outputs.hpp"

namespace fdht::io {

struct MapViews {
  std::string title = {};
  std::optional<double> level = {};  ///< The default is surface_level().
  /// A ball with this radius in voxels fills each view. The default is half of the side.
  std::optional<double> radius = {};
  double voxel_size = 1;
  std::string unit = "pixels";  ///< It is the unit of `voxel_size`.
  int threads = 1;              ///< The pixels do not depend on it.
};

/// `map` is [z][y][x], with its centre at side / 2. The top row shows surfaces from +z, -y, +x and
/// an oblique direction, all right-handed. Below them are the central sections, turned alike, and
/// the projection along z. Throws std::invalid_argument unless the map is a cube with voxels, and
/// the radius and the voxel size are positive and finite.
void write_map_views(OutputFile& file, View<const float, 3> map, const MapViews& views);

/// Returns a level that shows a map's positive density, and little of its noise. The background
/// must be about 0, and its extent does not matter. A map with nothing above 0 gives 0.
double surface_level(View<const float, 3> map);

}  // namespace fdht::io
