// The command align: turns each image of a set onto its best reference.
#include <algorithm>

#include "particles/checks/ctf_checks.hpp"
#include "particles/passes/align/targets.hpp"
#include "particles/passes/classify/shift_search.hpp"
#include "particles/passes/common/stream.hpp"
#include "particles/write/image_output.hpp"
#include "particles/write/pose_output.hpp"

namespace fdht::detail {
namespace {

/// Warns if the first images would match the references better with their contrast inverted.
template <class Real>
class ContrastCheck {
 public:
  /// `compared` are the images from `first` on, whose best scores are in `found`. It negates them.
  void add(const Basis<Real>& basis, std::size_t first, View<Real, 2> compared,
           View<const Real, 2> targets, const AlignedParticles<Real>& found,
           const AlignOptions& options) {
    constexpr std::size_t enough = 64;  // A judgement: it costs little, and steadies the mean.
    if (first >= enough) return;
    const View<Real, 2> negated = compared.slice(0, std::min(enough - first, compared.shape(0)));
    for (Real& value : negated) value = -value;
    const std::vector<Alignment> all = fdht::align(basis, negated, targets, options);
    for (std::size_t i = 0; i < negated.shape(0); ++i) {
      const std::span<const Alignment> candidates(&all[i * targets.shape(0)], targets.shape(0));
      const double inverted = std::ranges::max(candidates, {}, &Alignment::score).score;
      gains_.add(inverted - found.alignments[first + i].score);
    }
  }

  void report(Reporter& reporter) const {
    // The gain must stand three standard errors clear of a least one, which is a judgement.
    constexpr double least_gain = 0.005;
    if (!(gains_.mean() > least_gain + 3 * gains_.error_of_mean())) return;
    reporter.warn(text("the references would match better with their contrast inverted, by ",
                       rounded(gains_.mean(), 2),
                       " in the mean score; if the particles are bright and "
                       "the references dark, or the other way round, negate the references"));
  }

 private:
  Sums gains_;
};

/// The images now lie as their references do, so the old classes and angles would mislead.
template <class Real>
StarUpdates aligned_updates(const ParticleSet& set, const Steps& steps,
                            const Targets<Real>& targets, const AlignedParticles<Real>& found) {
  StarUpdates updates{[&](std::size_t image) {
    const Alignment& best = found.alignments[image];
    return Motion{.centred = true, .reflected = best.reflected, .degrees = best.angle / radians(1)};
  }};
  if (steps.uses_ctfs() && any_in_state(set, CtfState::raw))
    updates.ctf_state = CtfState::phase_flipped;
  if (std::ranges::none_of(set.tables(), &ParticleTable::has_views)) {
    updates.columns.push_back(
        {"rlnAnglePsi", [](std::size_t /*image*/) { return io::star_number(0); }});
    updates.replaced = {{"rlnAngleRot", io::star_number(0)}, {"rlnAngleTilt", io::star_number(0)}};
  }
  if (targets.classes.size() > 1) {
    updates.columns.push_back({"rlnClassNumber", [&](std::size_t image) {
                                 return std::to_string(targets.classes[found.references[image]]);
                               }});
  }
  return updates;
}

void explain_output(ParticleJob& job, const StarUpdates& updates,
                    const ParticleAlignOptions& options) {
  if (updates.ctf_state) {
    job.reporter.note(
        "the aligned images are phase flipped; RELION needs --ctf_phase_flipped to know that");
  }
  if (std::ranges::any_of(job.set.tables(), &ParticleTable::has_views)) {
    if (options.max_shift) {
      job.reporter.warn(
          "the images are now centred as their references are, so the origins of 0 in the new STAR "
          "file may not fit their 3-D poses; refine them again");
    }
    job.reporter.warn(
        "rlnAngleRot and rlnAngleTilt are 3-D poses, which the new STAR file keeps valid; so its "
        "rlnAnglePsi is not 0, and deconvolve would turn the images away from their references");
  }
}

/// Claims the file for the poses if shifts are searched, or else returns null. With reflections
/// there is none either, since a STAR file cannot say that a particle is a mirror image.
io::OutputFile* claim_poses(ParticleJob& job, const Path& output,
                            const ParticleAlignOptions& options) {
  const Path path = Path(output).replace_extension() += data_suffix;
  if (options.max_shift && !options.reflections) {
    check_pose_output(job.set, job.reporter);
    return &job.outputs.create(path);
  }
  if (std::error_code ignored; exists(path, ignored) && exists(output, ignored))
    job.reporter.warn(
        text(path.string(), ": it is left as it is, and has the poses of an earlier run"));
  return nullptr;
}

template <class Real>
std::vector<Offset> find_origins(ParticleJob& job, const References<Real>& references,
                                 const ParticleAlignOptions& options, int threads) {
  std::vector<Offset> origins(job.set.count());
  if (options.max_shift) {
    const std::vector<float> pixels(references.pixels.begin(), references.pixels.end());
    origins = class2d::find_shifts(job, {pixels, references.view().shape()}, options, threads);
  }
  for (std::size_t image = 0; image < origins.size(); ++image) {
    origins[image].rows += job.set.origin(image).rows;
    origins[image].columns += job.set.origin(image).columns;
  }
  return origins;
}

template <class Real>
void write_angles(const ParticleSet& set, const AlignedParticles<Real>& found,
                  const ParticleAlignOptions& options, io::OutputFile& file) {
  const bool with_origins = options.max_shift.has_value();
  std::string lines = text("image,reference,angle_degrees,reflected,score",
                           with_origins ? ",origin_x,origin_y\n" : "\n");
  for (std::size_t image = 0; image < set.count(); ++image) {
    const auto [angle, reflected, score] = found.alignments[image];
    lines += text(set.position(image) + 1, ",", found.references[image] + 1, ",",
                  rounded(angle / radians(1), 7), ",", reflected ? 1 : 0, ",", rounded(score, 6));
    const auto [rows, columns] = found.origins[image];
    lines += with_origins ? text(",", rounded(columns, 6), ",", rounded(rows, 6), "\n") : "\n";
    if (lines.size() > 1 << 20) file.append(std::exchange(lines, ""));
  }
  file.append(lines);
}

/// Turns each image of a batch onto its best target, in place, and adds what it did to `found`.
template <class Real>
void turn_batch(const Basis<Real>& basis, const Targets<Real>& targets, const AlignOptions& options,
                View<const Real, 2> compared, View<Real, 2> coefficients,
                AlignedParticles<Real>& found) {
  const std::size_t choices = targets.indices.size();
  const std::vector<Alignment> all = fdht::align(basis, compared, targets.view(), options);
  std::vector<double> angles;
  for (std::size_t i = 0; i < compared.shape(0); ++i) {
    const std::span<const Alignment> candidates(&all[i * choices], choices);
    const auto best = std::ranges::max_element(candidates, {}, &Alignment::score);
    if (best->reflected) basis.reflect(coefficients.slice(i, 1), coefficients.slice(i, 1));
    angles.push_back(best->angle);
    found.references.push_back(targets.indices[best - candidates.begin()]);
    found.alignments.push_back(*best);
  }
  basis.rotate(coefficients, angles, coefficients);
}

}  // namespace
}  // namespace fdht::detail

namespace fdht {

template <class Real>
AlignedParticles<Real> align_particles(const Particles& particles,
                                       std::type_identity_t<View<const Real, 3>> references,
                                       const Output& output, const ParticleAlignOptions& options,
                                       const Monitor& monitor,
                                       const ReferenceFiles& reference_files) {
  using namespace detail;
  ParticleJob job(particles, monitor, output);
  const ParticleSet& set = job.set;
  const Basis<Real> basis = job.picture_basis<Real>(options.basis);
  const Region region = region_of(basis);
  job.check_poses_suit(region);
  if (options.max_shift && (is_displaced(region) || region.inner_radius > 0)) {
    reject(
        "`max_shift` searches with the whole disk about the centre pixel; leave it out, or "
        "leave out `centre` and `inner_radius`");
  }
  const Recipe<Real> recipe =
      job.recipe(basis, {.ctf = job.flip_if_known(options.no_ctf),
                         .centre = true,
                         .least_squares = options.least_squares || needs_fit(options.basis),
                         .repair = true});
  const References<Real> given =
      load_references(job, references, reference_files, region, Mismatch::warn);
  Targets<Real> targets = targets_of(job, recipe, given);
  const Path& path = output.path;
  ImageOutput<Real> images(job, set, path, set.count());
  io::OutputFile* const poses = path.empty() ? nullptr : claim_poses(job, path, options);
  io::OutputFile* const table =
      path.empty() ? nullptr : &job.outputs.create(Path(path).replace_extension(".csv"));

  AlignedParticles<Real> found;
  found.origins = find_origins(job, given, options, recipe.threads());
  found.references.reserve(set.count());
  found.alignments.reserve(set.count());
  const AlignOptions search{.reflections = options.reflections};
  std::vector<Real> weighted;
  ContrastCheck<Real> contrast;
  const auto turn = [&](const Prepared<Real>& batch, std::size_t first) {
    if (targets.indices.empty()) targets = first_as_target(set, recipe, batch);
    // Weighting by the CTF silences the frequencies that hold only noise.
    weighted.assign(batch.coefficients.begin(), batch.coefficients.end());
    const View<Real, 2> compared(weighted, batch.coefficients.shape());
    if (recipe.steps.uses_ctfs()) basis.convolve(compared, batch.multipliers, compared);
    batch.noise_filters.multiply(batch.coefficients);
    turn_batch<Real>(basis, targets, search, compared, batch.coefficients, found);
    contrast.add(basis, first, compared, targets.view(), found, search);
  };
  const auto restore = [&](const Prepared<Real>& batch, std::size_t /*first*/,
                           View<Real, 3> turned) {
    undo_repairs(batch.repairs, Restore::scale_and_level, region, turned);
  };
  PreparationLog log = stream_images(
      job.whole(), recipe, {.name = "align", .origins = found.origins, .writer = &images.writer()},
      turn, restore);
  log.add(targets.convergence);
  log.report(job, recipe.steps);
  contrast.report(job.reporter);

  if (table != nullptr) write_angles(set, found, options, *table);
  if (poses != nullptr) {
    const auto placement = [&](std::size_t image) {
      return Placement{targets.classes[found.references[image]], -found.alignments[image].angle,
                       found.origins[image]};
    };
    write_poses(set, placement, {}, *poses, job.reporter);
  }
  const StarUpdates updates = aligned_updates(set, recipe.steps, targets, found);
  if (!path.empty()) explain_output(job, updates, options);
  found.images = images.finish(set, updates);
  job.commit();
  return found;
}

template AlignedParticles<float> align_particles<float>(const Particles&, View<const float, 3>,
                                                        const Output&, const ParticleAlignOptions&,
                                                        const Monitor&, const ReferenceFiles&);
template AlignedParticles<double> align_particles<double>(const Particles&, View<const double, 3>,
                                                          const Output&,
                                                          const ParticleAlignOptions&,
                                                          const Monitor&, const ReferenceFiles&);

}  // namespace fdht
