// The command align-maps: aligns the map in one file to that in another.
#include <cmath>

#include "estimate/map_align/align.hpp"
#include "estimate/map_align/molecule.hpp"
#include "estimate/map_align/spline.hpp"
#include "fdht/map_commands.hpp"
#include "maps/map.hpp"
#include "support/dot.hpp"
#include "support/limits.hpp"
#include "support/sums.hpp"

namespace fdht::detail {
namespace {

/// A map on the lattice of its stored axes, with its centre voxel at 0.
struct PlacedMap {
  PlacedMap(const Map<float>& map, const Vector3& voxel_size)
      : info(map.info),
        levelled(map.view(),
                 Lattice::around({}, info.grid.shape, product(axes(info.grid), voxel_size))) {}

  /// Returns the matrix that takes x, y and z to the stored axes.
  static Matrix3 axes(const io::MapGrid& grid) {
    return {identity3[grid.axes[0]], identity3[grid.axes[1]], identity3[grid.axes[2]]};
  }
  Vector3 centre() const {
    return difference(info.grid.origin,
                      product(transposed(axes(info.grid)), levelled.voxels.lattice.first));
  }

  io::MapInfo info;
  LevelledMap levelled;
};

/// A map that states no voxel size takes the other's.
std::array<PlacedMap, 2> placed_maps(const std::array<MapSource, 2>& sources, Job& job) {
  std::array<Map<float>, 2> maps = {{{sources[0], job}, {sources[1], job}}};
  for (const Map<float>& map : maps) map.require_right_angles();
  for (Map<float>& map : maps) {
    map.read(job.reporter);
    if (const auto why = why_not_alignable(map.view())) fail(map.path, "it ", *why);
  }
  for (const int i : {0, 1}) {
    const auto& other = maps[1 - i].info.grid.voxel_size;
    if (maps[i].info.grid.voxel_size || !other) continue;
    job.reporter.warn(text(maps[i].path.string(), ": it states no voxel size, so the other map's ",
                           rounded(other->front(), 5), " Å is taken; if that is wrong, give ",
                           i == 0 ? "`pixel_size`" : "`reference_pixel_size`"));
    maps[i].info.assume_voxel_size(other->front());
  }
  if (!maps[0].info.grid.voxel_size)
    job.reporter.warn(
        "neither map states a voxel size, so they are taken to have the same, and the shift is in "
        "voxels; give `pixel_size` and `reference_pixel_size`");
  const auto place = [](Map<float>& map) {
    PlacedMap placed(map, map.info.grid.voxel_size.value_or(Vector3{1, 1, 1}));
    map.values = Buffer<float>();
    return placed;
  };
  return {place(maps[0]), place(maps[1])};
}

/// Returns Pearson's correlation, or nothing if either map is constant.
std::optional<double> map_correlation(const Voxels& a, const Voxels& b) {
  const Sums of_a = sums_of<float>(a.values);
  const Sums of_b = sums_of<float>(b.values);
  const double spread = of_a.deviation() * of_b.deviation();
  if (of_a.is_constant() || !(spread > 0)) return {};
  return (dot(a.values.data(), b.values.data(), a.values.size()) / of_a.count -
          of_a.mean() * of_b.mean()) /
         spread;
}

/// Returns rot, tilt and psi in degrees. RELION's matrix is the transpose of Rz(rot) Ry(tilt)
/// Rz(psi).
Vector3 relion_angles(Matrix3 matrix) {
  if (determinant(matrix) < 0) {
    for (Vector3& row : matrix) row[0] = -row[0];
  }
  auto [rot, tilt, psi] = zyz_angles(transposed(matrix));
  // At the poles, only the sum or the difference of rot and psi means anything. The limit is a
  // judgement: a search does not find the tilt more finely.
  constexpr double at_pole = 1e-4;
  if (std::sin(tilt) < at_pole) psi += (tilt < 1 ? 1 : -1) * std::exchange(rot, 0);
  return scaled({std::remainder(rot, 2 * pi), tilt, std::remainder(psi, 2 * pi)}, 180 / pi);
}

}  // namespace
}  // namespace fdht::detail

namespace fdht {

commands::MapFit commands::align_maps(const io::Path& map, const io::Path& reference,
                                      const Output& output, const MapFitOptions& options,
                                      const Monitor& monitor) {
  using namespace detail;
  require_positive("`pixel_size`", options.pixel_size);
  require_positive("`reference_pixel_size`", options.reference_pixel_size);
  io::map_format(output.path);  // A mistake in the call is reported before one in a file.
  const int threads = checked_threads("align-maps", options.threads);
  Job job(monitor, output);
  const auto [moving, fixed] =
      placed_maps({{{map, options.pixel_size}, {reference, options.reference_pixel_size}}}, job);
  io::OutputFile& file = job.outputs.create(output.path);
  const Voxels& target = fixed.levelled.voxels;

  // The search works along the stored axes. If their orders differ in hand, a turn in space
  // looks like a reflection there.
  const Matrix3 from_xyz = PlacedMap::axes(moving.info.grid);
  const Matrix3 to_xyz = transposed(PlacedMap::axes(fixed.info.grid));
  const bool orders_differ_in_hand = determinant(from_xyz) * determinant(to_xyz) < 0;
  const MapAlignment found =
      align_voxels(moving.levelled.voxels, target,
                   {options.reflections, orders_differ_in_hand, "`reflections=true`"}, threads);
  if (!found.warning.empty()) job.reporter.warn(found.warning);

  MapFit fit{};
  fit.matrix = product(to_xyz, product(found.rotation, from_xyz));
  fit.euler_degrees = relion_angles(fit.matrix);
  fit.reflected = determinant(fit.matrix) < 0;
  fit.shift = product(to_xyz, found.shift);
  fit.translation =
      difference(sum(fixed.centre(), fit.shift), product(fit.matrix, moving.centre()));
  fit.is_in_angstroms = fixed.info.grid.voxel_size.has_value();
  fit.score = found.score;

  const MapSampler sampler(moving.levelled.voxels, target.lattice, threads);
  // A file without a header has no place in space, so the maps are laid centre on centre.
  const Vector3 apart = moving.info.header && fixed.info.header
                            ? difference(fixed.centre(), moving.centre())
                            : Vector3{};
  fit.correlation_before =
      map_correlation(sampler({product(from_xyz, to_xyz), product(from_xyz, apart)}), target);
  Voxels aligned = sampler(RigidMotion{found.rotation, found.shift}.inverse());
  fit.correlation_after = map_correlation(aligned, target);
  for (float& value : aligned.values)
    value = static_cast<float>(moving.levelled.level + moving.levelled.scale * value);
  // RELION ignores the order of axes, and could take any other for the opposite hand.
  io::write_map<float>(file, fixed.info, aligned.values, job.reporter.warner(), io::Channels::grey,
                       io::AxisOrder::usual);
  job.commit();
  return fit;
}

}  // namespace fdht
