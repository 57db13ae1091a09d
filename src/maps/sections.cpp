#include "maps/sections.hpp"

#include <cmath>

namespace fdht::detail {
namespace {

/// Appends the central section across x, y or z. The first of the other two axes runs to the right,
/// and the second down. Voxels that are not cubes are stretched to scale.
void append_section(const Map<float>& map, int across, std::size_t size,
                    std::vector<double>& pixels) {
  const io::MapGrid& grid = map.info.grid;
  const Shape3 sides = grid.sides();
  const Shape3 strides = grid.strides();
  const Vector3 spacing = grid.voxel_size.value_or(Vector3{1, 1, 1});
  const double step = Lattice{sides, spacing, {}}.longest_side() / static_cast<double>(size);
  // The longest side fills the picture, and the centre voxels line up.
  const int longest = std::ranges::max(std::array{0, 1, 2}, {},
                                       [&](int axis) { return spacing[axis] * sides[axis]; });
  const double before_centre =
      std::floor(static_cast<double>(sides[longest]) / 2) * spacing[longest];
  const std::array<int, 2> axes = {across == 2 ? 1 : 2, across == 0 ? 1 : 0};
  for (std::size_t pixel = 0; pixel < size * size; ++pixel) {
    std::size_t index = sides[across] / 2 * strides[across];
    bool is_inside = true;
    for (const auto& [axis, place] :
         {std::pair(axes[0], pixel / size), std::pair(axes[1], pixel % size)}) {
      const double offset = (static_cast<double>(place) + 0.5) * step - before_centre;
      const std::size_t voxel = sides[axis] / 2 + std::lround(std::floor(offset / spacing[axis]));
      is_inside = is_inside && voxel < sides[axis];
      index += voxel * strides[axis];
    }
    pixels.push_back(is_inside ? map.values[index] : NAN);
  }
}

}  // namespace

io::Sheet central_sections(const std::vector<MapSource>& sources, Job& job) {
  // The headers alone give the size of the sheet, so that only one map is in memory at a time.
  std::size_t size = 0;
  for (const MapSource& source : sources)
    size = std::max(
        size,
        std::ranges::max(io::open_map(source.path, {}, job.reporter.warner()).info.grid.shape));
  io::Sheet sheet(static_cast<int>(size), 3);
  for (std::size_t number = 1; const MapSource& source : sources) {
    Map<float> map(source, job);
    map.read_to_show(job.reporter);
    std::vector<double> pixels;
    for (const int across : {2, 1, 0}) append_section(map, across, size, pixels);
    std::vector<double> finite;
    std::ranges::copy_if(pixels, std::back_inserter(finite),
                         [](double value) { return std::isfinite(value); });
    const io::Levels levels = finite.empty() ? io::Levels{0, 0} : io::usual_levels(finite);
    std::ranges::replace_if(
        pixels, [](double value) { return !std::isfinite(value); }, levels.black);
    const auto& voxel_size = map.info.grid.voxel_size;
    const std::string width =
        voxel_size
            ? text(" ", rounded(Lattice{map.info.grid.sides(), *voxel_size, {}}.longest_side(), 4),
                   " A")
            : "";
    for (std::size_t i = 0; const char* const plane : {"XY", "XZ", "YZ"})
      sheet.add(std::span(pixels).subspan(i++ * size * size, size * size),
                text(sources.size() > 1 ? text(number, ": ") : "", plane, width), levels);
    ++number;
  }
  return sheet;
}

}  // namespace fdht::detail
