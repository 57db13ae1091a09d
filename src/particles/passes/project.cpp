// The command project: writes a map's projections, and a STAR file of their poses.
#include "estimate/projection/even_views.hpp"
#include "estimate/projection/gridded_map.hpp"
#include "fdht/commands.hpp"
#include "job/pipeline.hpp"
#include "maps/given_cube.hpp"
#include "particles/write/pose_output.hpp"
#include "particles/write/star_rewrite.hpp"
#include "support/finite.hpp"

namespace fdht::detail {
namespace {

/// The poses of the projections, with the size of their pixels in Å.
struct ProjectionPoses {
  std::vector<EulerAngles> angles = {};
  std::vector<Offset> origins = {};  ///< In the map's voxels.
  std::optional<double> pixel_size = {};
};

/// Opens any table of particles, without looking for its stacks.
ParticleTable table_of_poses(const Path& path, const Path& new_stack, Job& job) {
  io::InputFile file(path);
  const io::Format format = io::recognize(file);
  std::optional<TableFiles> files;
  // A cisTEM file need not name its stack, and any name will do here.
  if (format == io::Format::star) files = star_files(path, new_stack);
  if (format == io::Format::cs) files = cryosparc_files(path, {path}, job.reporter);
  if (format == io::Format::cs_group) files = cryosparc_group_files(path);
  if (!files) fail(path, "it is no table of poses; give a STAR, .cs or .csg file of particles");
  job.outputs.protect({path, files->path});
  job.outputs.protect(files->passthroughs);
  return {*files, {}, job.reporter};
}

ProjectionPoses poses_in(const ParticleTable& table, std::optional<double> voxel_size,
                         Reporter& reporter) {
  if (!table.has_label("rlnAngleRot") || !table.has_label("rlnAngleTilt")) {
    fail(table.path(),
         "it has no 3-D poses, since it lacks rlnAngleRot or rlnAngleTilt; give the table of a "
         "refinement, or ask for even views with `count`");
  }
  if (table.size() > 1 && !table.has_views()) {
    reporter.warn(text(table.path().string(),
                       ": all its particles have one direction, as after a 2-D classification; "
                       "for other views, give the table of a refinement, or `count`"));
  }
  ProjectionPoses poses{.pixel_size = voxel_size ? voxel_size : table.pixel_size(0)};
  std::size_t unset = 0;
  for (std::size_t row = 0; row < table.size(); ++row) {
    const auto view = table.view_angles(row);
    const auto [rot, tilt] = view.value_or(std::array{0.0, 0.0});
    unset += view ? 0 : 1;
    poses.angles.push_back({radians(rot), radians(tilt), radians(table.psi(row).value_or(0))});
    // An origin keeps its length in Å, if the table's pixels are not the map's.
    const double size = poses.pixel_size.value_or(1);
    const double scale = table.pixel_size(row).value_or(size) / size;
    const Offset origin = table.origin(row, poses.pixel_size);
    poses.origins.push_back({scale * origin.rows, scale * origin.columns});
  }
  if (unset > 0)
    reporter.warn(text("rlnAngleRot or rlnAngleTilt is unset in ", counted(unset, "row"),
                       "; taking both as 0"));
  return poses;
}

ProjectionPoses even_poses(const commands::ProjectOptions& options,
                           std::optional<double> voxel_size) {
  constexpr int default_count = 100;  // A judgement: such views are 20° apart in C1.
  const std::size_t count = options.count.value_or(default_count);
  require_memory(2.0 * static_cast<double>(count * (sizeof(EulerAngles) + sizeof(Offset))),
                 text("the poses of ", count, " views"), "lower `count`");
  return {map3d::even_views(count, map3d::Symmetry(options.symmetry.value_or("C1"))),
          std::vector(count, Offset{0, 0}), voxel_size};
}

/// The rows have no defocus, since the images have no CTF.
void write_projection_star(const ProjectionPoses& poses, std::size_t side, const Path& stack,
                           io::OutputFile& file) {
  const double size = poses.pixel_size.value_or(1);
  std::string lines =
      text(bare_optics(size, side),
           "data_particles\n\nloop_\n_rlnImageName #1\n"
           "_rlnAngleRot #2\n_rlnAngleTilt #3\n_rlnAnglePsi #4\n_rlnOriginXAngst #5\n"
           "_rlnOriginYAngst #6\n_rlnOpticsGroup #7\n");
  for (std::size_t image = 0; image < poses.angles.size(); ++image) {
    const auto [rot, tilt, psi] = poses.angles[image];
    const Offset origin = poses.origins[image];
    lines += image_name(image + 1, stack);
    for (const double value : {rot / radians(1), tilt / radians(1), psi / radians(1),
                               size * origin.columns, size * origin.rows})
      lines.append(" ").append(io::star_number(value));
    lines += " 1\n";
    if (lines.size() > 1 << 20) file.append(std::exchange(lines, ""));
  }
  file.append(lines);
}

}  // namespace
}  // namespace fdht::detail

namespace fdht {

void commands::project(const io::Path& map, const Output& output, const ProjectOptions& options,
                       const Monitor& monitor) {
  using namespace detail;
  require_positive("`pixel_size`", options.pixel_size);
  if (!options.poses.empty() && (options.count || options.symmetry))
    reject("`poses` gives the views, so leave out `count` and `symmetry`");
  if (options.count && *options.count < 1)
    reject("`count` is ", *options.count, "; give 1 or more");
  Path stack = output.path;
  if (io::format_of_name(stack) == io::Format::star) stack.replace_extension(".mrcs");
  const io::Format format = io::stack_format(stack);
  if (format == io::Format::png)
    reject(stack.string(), ": a PNG file holds no stack; write .mrcs, and draw it with fdht show");
  image_name(1, stack);  // It throws now if a STAR file cannot hold the name.
  const int threads = checked_threads("project", options.threads);

  Job job(monitor, output);
  GivenCube cube(map, "the map", options.pixel_size, job);
  const std::size_t side = cube.side, area = side * side;
  const std::size_t batch_bytes = batch_size(area * sizeof(float), threads) * area * sizeof(float);
  map3d::GriddedMap::require_memory_for(side, 2.0 * static_cast<double>(batch_bytes));
  const ProjectionPoses poses =
      options.poses.empty()
          ? even_poses(options, cube.voxel_size)
          : poses_in(table_of_poses(options.poses, stack, job), cube.voxel_size, job.reporter);
  const auto writer = io::create_stack(
      job.outputs.create(stack), {format, poses.angles.size(), side, side, io::native_type<float>,
                                  io::Channels::grey, poses.pixel_size});
  if (!poses.pixel_size) {
    job.reporter.warn(text(cube.name, ": it states no voxel size, so the STAR file says 1 Å; ",
                           "if that is wrong, give `pixel_size`"));
  }
  write_projection_star(poses, side, stack,
                        job.outputs.create(Path(stack).replace_extension(".star")));

  const map3d::GriddedMap gridded(cube.read(map3d::ScaledCube::LargeLevel::kept, job.reporter),
                                  threads);
  const auto compute = [&](const Pipeline<float>::Batch& batch) {
    std::vector<Matrix3> rotations(batch.count);
    std::ranges::transform(std::span(poses.angles).subspan(batch.first, batch.count),
                           rotations.begin(), rotation_matrix);
    gridded.project(rotations, std::span(poses.origins).subspan(batch.first, batch.count),
                    batch.out, threads);
    if (first_not_finite(batch.out, batch.count * area) < batch.count * area)
      cube.refuse("its projections overflow float32; scale the map down");
  };
  const auto read_nothing = [](const Pipeline<float>::Batch& /*batch*/) {};
  Pipeline<float>{poses.angles.size(), threads, 0, area, read_nothing, compute, writer.get()}.run(
      job.reporter, "projecting");
  writer->finish();
  job.commit();
}

}  // namespace fdht
