#include "fdht/align.hpp"

#include <deque>

#include "particles/ctfs.hpp"
#include "particles/image_output.hpp"
#include "support/numbers.hpp"

namespace fdht::cli {
namespace {

class Align : public ImageCommand<Align> {
 public:
  Align()
      : ImageCommand("align", "Turn each image to match its best reference",
                     "fdht align particles.star --reference averages.mrcs -o aligned.mrcs",
                     "The aligned images, with a .csv of angles beside them") {
    options.insert(options.end(),
                   {
                       {"--reference", &reference_, "FILE",
                        "One or many images; default: the first input image", "Alignment"},
                       {"--reflections", &reflections_, "", "Try mirror images too", "Alignment"},
                       {"--no-ctf", &no_ctf_, "", "Ignore the CTFs in a STAR file", "Alignment"},
                   });
  }

  template <class Real>
  void run_as(Job& job) {
    const Basis<Real> basis(job.source.size(), basis_options());
    Images<Real> images(job, basis, basis_.least_squares);
    std::optional<ParticleCtfs<Real>> ctfs;
    if (!no_ctf_ && has_ctfs(job.source)) ctfs.emplace(job, basis);
    const bool centres = job.source.is_one_table() && job.source.tables().front().has_pose();
    std::vector<Real> references = read_references(images);

    StackOutput output(job, output_.path, job.source.count(), io::native_type<Real>);
    io::OutputFile& table = job.outputs.create(Path(output_.path).replace_extension(".csv"));
    table.append("image,reference,angle_degrees,reflected,score\n");
    std::deque<io::Motion> motions;
    std::vector<Real> weighted;
    const auto edit = [&](std::size_t first, View<Real, 3> pixels) {
      const View<const Real, 2> multipliers =
          ctfs ? ctfs->flip(first, pixels) : View<const Real, 2>();
      if (centres) images.centre(first, pixels);
      const View<Real, 2> coefficients = images.expand(pixels);
      if (references.empty()) references.assign(coefficients[0].begin(), coefficients[0].end());
      const std::size_t choices = references.size() / basis.count();

      // Weighting by the CTF silences the frequencies that hold only noise.
      weighted.assign(coefficients.begin(), coefficients.end());
      const View<Real, 2> compared(weighted, coefficients.shape());
      if (ctfs) basis.convolve(compared, multipliers, compared);
      const std::vector<Alignment> found = align(
          basis, compared, {references, {choices, basis.count()}}, {.reflections = reflections_});

      std::string lines;
      std::vector<double> angles;
      for (std::size_t i = 0; i < pixels.shape(0); ++i) {
        const std::span<const Alignment> candidates(&found[i * choices], choices);
        const auto best = std::ranges::max_element(candidates, {}, &Alignment::score);
        const double degrees = best->angle / detail::radians(1);
        if (best->reflected) basis.reflect(coefficients.slice(i, 1), coefficients.slice(i, 1));
        angles.push_back(best->angle);
        if (job.source.is_one_table()) motions.push_back({centres, best->reflected, degrees});
        lines += text(job.source.first_row() + first + i + 1, ",", best - candidates.begin() + 1,
                      ",", rounded(degrees, 7), ",", best->reflected ? 1 : 0, ",",
                      rounded(best->score, 6), "\n");
      }
      table.append(lines);
      basis.rotate(coefficients, angles, coefficients);
      return coefficients;
    };
    images.transform("align", edit, output.writer());
    output.motion = [&](std::size_t image) { return motions[image]; };
    if (ctfs &&
        job.source.particle(0).table.ctf_state(job.source.particle(0).row) == io::CtfState::raw)
      output.ctf_state = io::CtfState::phase_flipped;
    output.finish();
  }

 private:
  /// Their coefficients, or none if no file was named.
  template <class Real>
  std::vector<Real> read_references(Images<Real>& images) const {
    if (reference_.empty()) return {};
    const io::SourceOptions& given = input_.options;
    io::Source source({reference_},
                      {.data_directory = given.data_directory,
                       .crop = given.crop,
                       .pad = given.pad,
                       .luminance = given.luminance},
                      images.job.console.warner());
    images.job.outputs.protect(source.files());
    const Basis<Real>& basis = images.basis;
    if (source.size() != basis.size()) {
      io::fail(reference_, "its images are ", source.size(),
               " pixels wide, but those to align are ", basis.size(), "; rescale one of the two");
    }
    const std::size_t size = basis.size();
    std::vector<Real> pixels(size * size);
    std::vector<Real> references;
    for (std::size_t i = 0; i < source.count(); ++i) {
      read_checked(source, *basis.options().radius, i, 1, pixels.data());
      const View<Real, 2> coefficients = images.expand({pixels, {1, size, size}});
      references.insert(references.end(), coefficients.begin(), coefficients.end());
    }
    return references;
  }

  Path reference_;
  bool reflections_ = false;
  bool no_ctf_ = false;
};

}  // namespace

std::unique_ptr<Command> align_command() { return std::make_unique<Align>(); }

}  // namespace fdht::cli
