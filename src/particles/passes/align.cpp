#include "particles/passes/align.hpp"

#include <algorithm>

#include "particles/image_output.hpp"
#include "particles/preparation.hpp"
#include "particles/reader.hpp"
#include "support/numbers.hpp"

namespace fdht::detail {
namespace {

/// Gives the coefficients of each kind of References.
template <class Real>
struct ReferenceReader {
  std::vector<Real> operator()(View<const Real, 3> images) const {
    const std::size_t size = preparation.basis.size();
    if (images.shape(0) == 0) return {};
    if (images.shape(1) != size || images.shape(2) != size) {
      reject("the references are ", images.shape(1), " × ", images.shape(2),
             " pixels, but the images to align are ", size, " × ", size,
             "; rescale one of the two");
    }
    std::vector<Real> values(images.shape(0) * preparation.basis.count());
    preparation.expand(images, View<Real, 2>(values, {images.shape(0), preparation.basis.count()}));
    return values;
  }

  std::vector<Real> operator()(const ParticleSet& set) const {
    const Basis<Real>& basis = preparation.basis;
    preparation.job.outputs.protect(set.source().files());
    if (set.count() == 0) reject("there are no references in this selection; select one or more");
    if (set.size() != basis.size()) {
      fail(set.source().path(), "its images are ", set.size(),
           " pixels wide, but those to align are ", basis.size(), "; rescale one of the two");
    }
    const std::size_t size = basis.size();
    std::vector<Real> pixels(set.count() * size * size);
    Reader(set).read_checked(*basis.options().radius, 0, set.count(), pixels.data());
    return (*this)(View<const Real, 3>(pixels, {set.count(), size, size}));
  }

  std::vector<Real> operator()(const Path& path) const {
    const Job& job = preparation.job;
    const ParticleOptions& given = job.set.source().options();
    return (*this)(open_set({path},
                            {.data_dir = given.data_dir,
                             .crop = given.crop,
                             .pad = given.pad,
                             .luminance = given.luminance},
                            job.reporter));
  }

  Preparation<Real>& preparation;
};

template <class Real>
void write_angles(const ParticleSet& set, const AlignedParticles<Real>& found,
                  io::OutputFile& file) {
  std::string lines = "image,reference,angle_degrees,reflected,score\n";
  for (std::size_t image = 0; image < set.count(); ++image) {
    const auto [angle, reflected, score] = found.alignments[image];
    lines +=
        text(set.position(image) + 1, ",", found.references[image] + 1, ",",
             rounded(angle / radians(1), 7), ",", reflected ? 1 : 0, ",", rounded(score, 6), "\n");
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
  const bool centres = set.source().is_one_table() && set.source().tables().front().has_pose();
  Preparation<Real> preparation(
      job, basis,
      {options.no_ctf ? CtfUse::ignore : CtfUse::flip_if_known, centres, options.least_squares});
  std::vector<Real> targets = std::visit(ReferenceReader<Real>{preparation}, references);
  ImageOutput<Real> images(job, {output}, set.count());
  io::OutputFile* const table =
      output.empty() ? nullptr : &job.outputs.create(Path(output).replace_extension(".csv"));

  AlignedParticles<Real> found;
  found.references.reserve(set.count());
  found.alignments.reserve(set.count());
  std::vector<Real> weighted;
  const auto turn = [&](const Prepared<Real>& batch) {
    const View<Real, 2> coefficients = batch.coefficients;
    if (targets.empty()) targets.assign(coefficients[0].begin(), coefficients[0].end());
    const std::size_t choices = targets.size() / basis.count();

    // Weighting by the CTF silences the frequencies that hold only noise.
    weighted.assign(coefficients.begin(), coefficients.end());
    const View<Real, 2> compared(weighted, coefficients.shape());
    if (preparation.uses_ctfs()) basis.convolve(compared, batch.multipliers, compared);
    const std::vector<Alignment> all = fdht::align(
        basis, compared, {targets, {choices, basis.count()}}, {.reflections = options.reflections});

    std::vector<double> angles;
    for (std::size_t i = 0; i < batch.count(); ++i) {
      const std::span<const Alignment> candidates(&all[i * choices], choices);
      const auto best = std::ranges::max_element(candidates, {}, &Alignment::score);
      if (best->reflected) basis.reflect(coefficients.slice(i, 1), coefficients.slice(i, 1));
      angles.push_back(best->angle);
      found.references.push_back(best - candidates.begin());
      found.alignments.push_back(*best);
    }
    basis.rotate(coefficients, angles, coefficients);
  };
  preparation.transform("align", turn, images.writer());

  if (table != nullptr) write_angles(set, found, *table);
  History history{[&](std::size_t image) {
    const Alignment& best = found.alignments[image];
    return Motion{centres, best.reflected, best.angle / radians(1)};
  }};
  for (std::size_t image = 0; preparation.uses_ctfs() && image < set.count(); ++image) {
    if (set.ctf_state(image) == CtfState::raw) history.ctf_state = CtfState::phase_flipped;
  }
  found.images = images.finish(history);
  return found;
}

template AlignedParticles<float> align_particles(Job&, const References<float>&, const Path&,
                                                 const ParticleAlignOptions&);
template AlignedParticles<double> align_particles(Job&, const References<double>&, const Path&,
                                                  const ParticleAlignOptions&);

}  // namespace fdht::detail
