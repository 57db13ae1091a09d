#include "particles/passes/refine/files.hpp"

#include "maps/cubes.hpp"
#include "particles/passes/classify/files.hpp"
#include "particles/passes/classify/plan.hpp"

namespace fdht::detail::map3d {

MapFiles::MapFiles(ParticleJob& job, const Path& output, Task task) : job_(job) {
  const bool is_a_run = task != Task::reconstruct;
  const Path prefix = is_a_run ? output : Path(output).replace_extension();
  const auto create = [&](std::string_view suffix) {
    return &job.outputs.create(with_suffix(prefix, suffix));
  };
  if (is_a_run) {
    check_prefix(prefix);
    image_name(1, prefix);  // This throws now if a STAR file cannot hold the name.
    check_pose_output(job.set, job.reporter);
  } else {
    io::map_format(output);
  }
  folder_.emplace(job, prefix);
  const std::string extension = is_a_run ? ".mrc" : output.extension().string();
  map_ = create(is_a_run ? "_class001.mrc" : extension);
  for (int half = 0; half < 2 && task != Task::abinitio; ++half)
    halves_[half] = create(text("_half", half + 1, is_a_run ? "_class001_unfil" : "", extension));
  if (task == Task::refine) mask_ = create("_mask.mrc");
  if (is_a_run) {
    data_ = create(data_suffix);
    model_ = create(class2d::suffix::model);
  }
  views_ = create("_map.png");
  fsc_ = create("_fsc.png");
  directions_ = create("_directions.png");
  if (is_a_run) {
    projections_ = create("_projections.png");
    report_ = create(report_suffix);
  }
}

void MapFiles::write_particles(const Outcome& outcome) const {
  const Reconstruction& found = outcome.found;
  const auto placement = [&](std::size_t image) {
    const auto [rot, tilt, psi] = zyz_angles(found.rotations[image]);
    return Placement{1, std::remainder(psi, 2 * pi), found.origins[image],
                     std::remainder(rot, 2 * pi), tilt};
  };
  const auto numbers = [](const char* label, const std::vector<double>& values) {
    return NewColumn{label, [&](std::size_t image) { return io::star_number(values[image]); }};
  };
  write_poses(
      job_.set, placement,
      {{"rlnRandomSubset", [&](std::size_t image) { return found.halves[image] == 0 ? "1" : "2"; }},
       numbers(contrast_label, found.contrasts),
       numbers(weight_label, found.weights),
       {class2d::duplicate_label,
        [&](std::size_t image) { return outcome.duplicates[image] != 0 ? "1" : "0"; }}},
      *data_, job_.reporter);
}

void MapFiles::write_model(const Outcome& outcome) const {
  const Reconstruction& found = outcome.found;
  const double box = class2d::Units(job_.set).box;
  const std::string resolution = io::star_number(std::min(class2d::unresolved, found.resolution));
  std::string lines = text(
      "# version 30001\n\ndata_model_general\n\n_rlnReferenceDimensionality 3\n"
      "_rlnDataDimensionality 2\n_rlnOriginalImageSize ",
      job_.set.size(), "\n_rlnCurrentResolution ", resolution, "\n_rlnPixelSize ",
      io::star_number(box / job_.set.size()), "\n_rlnNrClasses 1\n_rlnSymmetryGroup ",
      outcome.symmetry.name, "\n_rlnBfactorUsedForSharpening ", io::star_number(found.b_factor),
      "\n\n# version 30001\n\ndata_model_classes\n\nloop_\n_rlnReferenceImage #1\n"
      "_rlnClassDistribution #2\n_rlnEstimatedResolution #3\n",
      io::star_value(map_->path().string()).value(), " 1 ", resolution,
      "\n\n# version 30001\n\ndata_model_class_1\n\nloop_\n_rlnSpectralIndex #1\n_rlnResolution "
      "#2\n_rlnAngstromResolution #3\n_rlnGoldStandardFsc #4\n");
  for (int shell = 0; shell < std::ssize(found.fsc); ++shell) {
    lines += text(shell, " ", io::star_number(shell / box), " ",
                  io::star_number(shell > 0 ? box / shell : class2d::unresolved), " ",
                  io::star_number(found.fsc[shell]), "\n");
  }
  model_->append(lines);
}

std::vector<Path> MapFiles::write(const Outcome& outcome, const Pictures& pictures, int threads) {
  const std::size_t size = job_.set.size();
  const auto write_voxels = [&](io::OutputFile* file, const std::vector<float>& voxels) {
    if (file == nullptr) return;
    write_cube(*file, {voxels, {size, size, size}}, job_.set.source().pixel_size(), job_.reporter);
  };
  write_voxels(map_, outcome.found.map);
  for (int half = 0; half < 2; ++half) write_voxels(halves_[half], outcome.found.half_maps[half]);
  write_voxels(mask_, outcome.maps.mask.values);
  if (data_ != nullptr) write_particles(outcome);
  if (model_ != nullptr) write_model(outcome);
  pictures.draw_views(*views_, threads);
  fsc_->append(pictures.correlation_png());
  directions_->append(pictures.directions_png());
  if (report_ != nullptr) report_->append(outcome.found.report);
  if (projections_ != nullptr) pictures.draw_projections(*projections_);
  job_.reporter.poll();
  return job_.outputs.commit();
}

}  // namespace fdht::detail::map3d
