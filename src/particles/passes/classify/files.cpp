#include "particles/passes/classify/files.hpp"

#include "draw/sheet.hpp"
#include "particles/checks/ctf_checks.hpp"
#include "particles/passes/classify/page.hpp"
#include "particles/passes/classify/result.hpp"
#include "particles/write/image_output.hpp"
#include "particles/write/pose_output.hpp"
#include "particles/write/scale_groups.hpp"
#include "particles/write/star_rewrite.hpp"
#include "support/finite.hpp"

namespace fdht::detail::class2d {

void check_consistent(const Classification& found) {
  const std::size_t classes = found.counts.size();
  const std::size_t count = found.particles.count();
  const bool fits =
      classes > 0 && found.resolutions.size() == classes &&
      found.averages.size() == classes * square<std::size_t>(found.particles.size()) &&
      found.labels.size() == count && found.angles.size() == count &&
      found.origins.size() == count && found.contrasts.size() == count &&
      (found.duplicates.empty() || found.duplicates.size() == count);
  if (!fits)
    reject("save: the arrays no longer fit ", count, " particles in ", classes,
           " classes; save them as they came");
  std::vector<std::size_t> counts(classes);
  for (const int label : found.labels) {
    if (label < 0 || label >= std::ssize(counts))
      reject("save: a label is ", label, "; give 0 to ", classes - 1);
    ++counts[label];
  }
  if (counts != found.counts)
    reject("save: the counts are not those of the labels; change both or neither");
  for (std::size_t image = 0; image < count; ++image) {
    const auto [rows, columns] = found.origins[image];
    if (!std::isfinite(found.angles[image] + rows + columns + found.contrasts[image]))
      reject("save: the angle, origin or contrast of particle ", image,
             " (from 0) is not finite; give it a number");
  }
  for (const double resolution : found.resolutions) {
    if (!(resolution > 0)) reject("save: a resolution is ", resolution, "; give more than 0");
  }
  if (first_not_finite(found.averages.data(), found.averages.size()) < found.averages.size())
    throw DataError("the averages are not finite in float32; scale the images down");
}

ClassFiles::ClassFiles(ParticleJob& job, const Path& prefix) : job_(job) {
  check_prefix(prefix);
  // This throws now if a STAR file cannot hold the name.
  image_name(1, with_suffix(prefix, suffix::classes));
  check_pose_output(job.set, job.reporter);
  folder_.emplace(job, prefix);
  classes_ = &job.outputs.create(with_suffix(prefix, suffix::classes));
  sheet_ = &job.outputs.create(with_suffix(prefix, suffix::sheet));
  data_ = &job.outputs.create(with_suffix(prefix, suffix::data));
  model_ = &job.outputs.create(with_suffix(prefix, suffix::model));
  optimiser_ = &job.outputs.create(with_suffix(prefix, suffix::optimiser));
  report_ = &job.outputs.create(with_suffix(prefix, report_suffix));
}

void ClassFiles::write_model(const Classification& found) const {
  const double pixel_size = job_.set.source().pixel_size().value_or(1);
  // Scipion takes a run with one class for a 3-D refinement if this is 1. RELION's 2-D runs use 2.
  constexpr int tau2_fudge = 2;
  std::string lines = text(
      "# version 30001\n\ndata_model_general\n\n_rlnReferenceDimensionality 2\n"
      "_rlnDataDimensionality 2\n_rlnOriginalImageSize ",
      job_.set.size(), "\n_rlnCurrentResolution ",
      io::star_number(std::min(unresolved, std::ranges::min(found.resolutions))),
      "\n_rlnPixelSize ", io::star_number(pixel_size), "\n_rlnNrClasses ", found.counts.size(),
      "\n_rlnTau2FudgeFactor ", tau2_fudge,
      "\n\n# version 30001\n\ndata_model_classes\n\nloop_\n_rlnReferenceImage #1\n"
      "_rlnClassDistribution #2\n_rlnEstimatedResolution #3\n_rlnClassNumber #4\n");
  for (std::size_t label = 0; label < found.counts.size(); ++label) {
    // The share gets enough digits to give the count back.
    const double share =
        static_cast<double>(found.counts[label]) / static_cast<double>(found.labels.size());
    const double resolution = found.resolutions[label];
    lines += text(image_name(label + 1, classes_->path()), " ", rounded(share, 10), " ",
                  io::star_number(std::isfinite(resolution) ? resolution : unresolved), " ",
                  label + 1, "\n");
  }
  model_->append(lines);
}

void ClassFiles::write_optimiser() const {
  const auto name = [](const io::OutputFile* file) {
    return io::star_value(file->path().string()).value();
  };
  const bool are_flipped = has_ctfs(job_.set) && any_in_state(job_.set, CtfState::phase_flipped);
  optimiser_->append(text("# version 30001\n\ndata_optimiser_general\n\n_rlnModelStarFile ",
                          name(model_), "\n_rlnExperimentalDataStarFile ", name(data_),
                          "\n_rlnCtfDataArePhaseFlipped ", are_flipped ? 1 : 0, "\n"));
}

void ClassFiles::draw(const Classification& found) const {
  const auto pixels = square<std::size_t>(job_.set.size());
  const io::Levels levels = io::class_levels(averages_of(found), found.counts);
  io::Sheet sheet(job_.set.size(), std::max(5, io::columns_for(found.counts.size())));
  const char* const unit = job_.set.source().pixel_size() ? " A" : " px";
  for (const int label : ranked_classes(found)) {
    const double resolution = found.resolutions[label];
    sheet.add(std::span(&found.averages[label * pixels], pixels),
              text(label + 1, ": n=", found.counts[label], "\n",
                   std::isfinite(resolution) ? rounded(resolution) + unit
                   : found.counts[label] > 0 ? "flat"
                                             : "empty"),
              levels);
  }
  sheet.write(*sheet_);
}

std::vector<Path> ClassFiles::write(const Classification& found, std::string_view report) {
  const auto stack = create_stack_like<float>(job_.set.source(), found.counts.size(), *classes_);
  stack->append(found.averages);
  stack->finish();
  draw(found);
  const auto placement = [&](std::size_t image) {
    return Placement{found.labels[image] + 1, found.angles[image], found.origins[image]};
  };
  const NewColumn contrast{
      "fdhtContrast", [&](std::size_t image) { return io::star_number(found.contrasts[image]); }};
  const ScaleGroups groups(job_.set, found.contrasts);
  std::vector columns{contrast, groups.column()};
  if (!found.duplicates.empty()) {
    columns.push_back({duplicate_label, [&](std::size_t image) {
                         return found.duplicates[image] != 0 ? "1" : "0";
                       }});
  }
  write_poses(job_.set, placement, columns, *data_, job_.reporter);
  write_model(found);
  model_->append(groups.model_table());
  write_optimiser();
  report_->append(report);
  job_.reporter.poll();
  return job_.outputs.commit();
}

}  // namespace fdht::detail::class2d
