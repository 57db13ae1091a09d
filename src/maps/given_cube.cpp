#include "maps/given_cube.hpp"

namespace fdht::detail {

GivenCube::GivenCube(const FileOrVoxels& source, std::string_view role,
                     std::optional<double> voxel_size, Job& job)
    : name(role), voxel_size(voxel_size), source_(source) {
  Shape3 shape{};
  if (const auto* const floats = std::get_if<View<const float, 3>>(&source)) {
    shape = floats->shape();
  } else if (const auto* const doubles = std::get_if<View<const double, 3>>(&source)) {
    shape = doubles->shape();
  } else {
    const Map<double>& file = file_.emplace(MapSource{std::get<Path>(source), voxel_size}, job);
    file.require_right_angles();
    name = file.path.string();
    shape = file.info.grid.shape;
    if (const auto& sizes = file.info.grid.voxel_size) {
      const auto [x, y, z] = *sizes;
      if (!is_same_voxel_size(x, y) || !is_same_voxel_size(x, z)) {
        refuse("its voxels measure ", rounded(x, 5), " × ", rounded(y, 5), " × ", rounded(z, 5),
               " Å, but must be cubes; resample it, or if its header is wrong, give `pixel_size`");
      }
      this->voxel_size = x;
      if (file.info.header) origin = file.info.grid.origin;
    }
  }
  side = shape[0];
  if (shape != Shape3{side, side, side} || side < smallest_size || side > largest_size) {
    refuse("it has shape ", shape, "; crop or pad it to a cube with a side from ", smallest_size,
           " to ", largest_size);
  }
}

map3d::ScaledCube GivenCube::read(map3d::ScaledCube::LargeLevel level, Reporter& reporter) {
  reporter.poll();
  if (file_) {
    Map<double> file = std::move(*file_);
    file.read(reporter);
    return {file.view(), file.info.grid.strides(), level};
  }
  const auto scaled_copy = [&](const auto& voxels) {
    if (const auto why = why_not_finite(voxels)) refuse("it ", *why);
    return map3d::ScaledCube(voxels, map3d::ScaledCube::usual_strides(side), level);
  };
  const auto* const floats = std::get_if<View<const float, 3>>(&source_);
  return floats != nullptr ? scaled_copy(*floats)
                           : scaled_copy(std::get<View<const double, 3>>(source_));
}

}  // namespace fdht::detail
