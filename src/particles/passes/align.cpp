#include "particles/passes/align.hpp"

#include <algorithm>

#include "particles/passes/classify/shift_search.hpp"
#include "particles/write/image_output.hpp"
#include "particles/write/pose_output.hpp"
#include "support/numbers.hpp"

namespace fdht::detail {
namespace {

/// Compares how well the first images match the references, and their negatives.
template <class Real>
class ContrastCheck {
 public:
  /// Changes `compared`, which are the images from `first` on, and whose best scores are known.
  void add(const Basis<Real>& basis, std::size_t first, View<Real, 2> compared,
           View<const Real, 2> targets, const AlignedParticles<Real>& found, bool reflections) {
    constexpr std::size_t enough = 64;
    if (first >= enough) return;
    const View<Real, 2> negated = compared.slice(0, std::min(enough - first, compared.shape(0)));
    for (Real& value : negated) value = -value;
    const std::vector<Alignment> all =
        fdht::align(basis, negated, targets, {.reflections = reflections});
    for (std::size_t i = 0; i < negated.shape(0); ++i) {
      const std::span<const Alignment> candidates(&all[i * targets.shape(0)], targets.shape(0));
      const double inverted = std::ranges::max(candidates, {}, &Alignment::score).score;
      gains_.add(inverted - found.alignments[first + i].score);
    }
  }

  void report(Reporter& reporter) const {
    if (!(gains_.mean() > 0.005 + 3 * gains_.error_of_mean())) return;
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
StarUpdates aligned_updates(const Preparation<Real>& preparation, const Targets<Real>& targets,
                            const AlignedParticles<Real>& found) {
  const ParticleSet& set = preparation.job.set;
  StarUpdates updates{[&](std::size_t image) {
    const Alignment& best = found.alignments[image];
    return Motion{true, best.reflected, best.angle / radians(1)};
  }};
  if (preparation.uses_ctfs() && any_in_state(set, CtfState::raw))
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

void explain_output(const Job& job, const StarUpdates& updates, bool has_shifted) {
  if (updates.ctf_state) {
    job.reporter.note(
        "the aligned images are phase flipped; RELION needs --ctf_phase_flipped to know that");
  }
  if (std::ranges::any_of(job.set.tables(), &ParticleTable::has_views)) {
    if (has_shifted) {
      job.reporter.warn(
          "the images are now centred as their references are, so the origins of 0 in the new STAR "
          "file may not fit their 3-D poses; refine them again");
    }
    job.reporter.warn(
        "rlnAngleRot and rlnAngleTilt are 3-D poses, which the new STAR file keeps true; so its "
        "rlnAnglePsi is not 0, and deconvolve would turn the images away from their references");
  }
}

/// Null unless shifts are searched. A STAR file cannot say that a particle is a mirror image.
io::OutputFile* claim_poses(Job& job, const Path& output, const ParticleAlignOptions& options) {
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
std::vector<Offset> find_origins(Job& job, const Pictures<Real>& pictures,
                                 const ParticleAlignOptions& options, int threads) {
  std::vector<Offset> origins(job.set.count());
  if (options.max_shift) {
    const std::vector<float> pixels(pictures.pixels.begin(), pictures.pixels.end());
    origins =
        class2d::find_shifts(job, {pixels, pictures.view().shape()},
                             {*options.max_shift, options.no_ctf, options.reflections, threads});
  }
  for (std::size_t image = 0; image < origins.size(); ++image) {
    origins[image].rows += job.set.origin(image).rows;
    origins[image].columns += job.set.origin(image).columns;
  }
  return origins;
}

template <class Real>
void write_angles(const ParticleSet& set, const AlignedParticles<Real>& found, bool with_origins,
                  io::OutputFile& file) {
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

}  // namespace

template <class Real>
AlignedParticles<Real> align_particles(Job& job, const References<Real>& references,
                                       const Path& output, const ParticleAlignOptions& options) {
  const ParticleSet& set = job.set;
  const Basis<Real> basis = basis_for<Real>(job, options.basis);
  Preparation<Real> preparation(job, basis,
                                {options.no_ctf ? CtfUse::ignore : CtfUse::flip_if_known, true,
                                 options.least_squares, /*repair=*/true});
  const Pictures<Real> pictures =
      load_pictures(job, references, *basis.options().radius, Mismatch::warn);
  Targets<Real> targets = targets_of(preparation, pictures);
  ImageOutput<Real> images(job, {output}, set.count());
  io::OutputFile* const poses = output.empty() ? nullptr : claim_poses(job, output, options);
  io::OutputFile* const table =
      output.empty() ? nullptr : &job.outputs.create(Path(output).replace_extension(".csv"));

  AlignedParticles<Real> found;
  found.origins = find_origins(job, pictures, options, *basis.options().threads);
  preparation.centre_by(found.origins);
  found.references.reserve(set.count());
  found.alignments.reserve(set.count());
  std::vector<Real> weighted;
  ContrastCheck<Real> contrast;
  const auto turn = [&](const Prepared<Real>& batch) {
    const View<Real, 2> coefficients = batch.coefficients;
    if (targets.indices.empty()) targets = first_as_target(preparation, batch);
    const std::size_t choices = targets.indices.size();
    const View<const Real, 2> wanted(targets.coefficients, {choices, basis.count()});

    // Weighting by the CTF silences the frequencies that hold only noise.
    weighted.assign(coefficients.begin(), coefficients.end());
    const View<Real, 2> compared(weighted, coefficients.shape());
    if (preparation.uses_ctfs()) {
      basis.convolve(compared, batch.multipliers, compared);
      preparation.ctfs()->whiten(coefficients, /*undo=*/true);
    }
    const std::vector<Alignment> all =
        fdht::align(basis, compared, wanted, {.reflections = options.reflections});

    std::vector<double> angles;
    for (std::size_t i = 0; i < batch.count(); ++i) {
      const std::span<const Alignment> candidates(&all[i * choices], choices);
      const auto best = std::ranges::max_element(candidates, {}, &Alignment::score);
      if (best->reflected) basis.reflect(coefficients.slice(i, 1), coefficients.slice(i, 1));
      angles.push_back(best->angle);
      found.references.push_back(targets.indices[best - candidates.begin()]);
      found.alignments.push_back(*best);
    }
    basis.rotate(coefficients, angles, coefficients);
    contrast.add(basis, batch.first, compared, wanted, found, options.reflections);
  };
  const auto restore = [&](const Prepared<Real>& /*batch*/, View<Real, 3> turned) {
    if (preparation.repairs()) preparation.repairs()->undo(turned, *basis.options().radius, true);
  };
  preparation.transform("align", turn, images.writer(), restore);
  contrast.report(job.reporter);

  if (table != nullptr) write_angles(set, found, options.max_shift.has_value(), *table);
  if (poses != nullptr) {
    const auto placement = [&](std::size_t image) {
      return Placement{targets.classes[found.references[image]], -found.alignments[image].angle,
                       found.origins[image]};
    };
    write_poses(set, placement, {}, *poses, job.reporter);
  }
  const StarUpdates updates = aligned_updates(preparation, targets, found);
  if (!output.empty()) explain_output(job, updates, options.max_shift.has_value());
  found.images = images.finish(updates);
  return found;
}

template AlignedParticles<float> align_particles(Job&, const References<float>&, const Path&,
                                                 const ParticleAlignOptions&);
template AlignedParticles<double> align_particles(Job&, const References<double>&, const Path&,
                                                  const ParticleAlignOptions&);

}  // namespace fdht::detail
