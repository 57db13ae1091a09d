#include <map>

#include "fdht/deconvolution.hpp"
#include "particles/ctfs.hpp"
#include "particles/image_output.hpp"
#include "support/numbers.hpp"

namespace fdht::cli {
namespace {

class Deconvolve : public ImageCommand<Deconvolve> {
 public:
  Deconvolve()
      : ImageCommand("deconvolve", "Make a CTF-corrected average of each class in a STAR file",
                     "fdht deconvolve run_data.star -o averages.mrcs",
                     "One image for each class, in rising order") {
    options.insert(
        options.end(),
        {
            {"--threshold", &threshold_, "TAU",
             text("Ignore an image where its CTF is weaker; default: ", defaults.threshold),
             "Deconvolution"},
            {"--regularization", &regularization_, "R", "Noise power over signal power; default: 0",
             "Deconvolution"},
        });
  }

  template <class Real>
  void run_as(Job& job) {
    struct Class {
      Deconvolution<Real> sums;
      std::size_t first_member;
      std::size_t members = 0;
      std::size_t place = 0;
    };
    const Basis<Real> basis(job.source.size(), basis_options());
    ParticleCtfs<Real> ctfs(job, basis);
    const Deconvolution<Real> empty(basis, {threshold_.value_or(defaults.threshold),
                                            regularization_.value_or(defaults.regularization)});
    const auto class_number = [&](std::size_t image) {
      const auto [table, row] = job.source.particle(image);
      return table.class_number(row);
    };
    std::map<int, Class> classes;
    for (std::size_t image = 0; image < job.source.count(); ++image) {
      if (!classes.contains(class_number(image)))
        classes.emplace(class_number(image), Class{empty, image});
      ++classes.at(class_number(image)).members;
    }
    if (!job.source.tables().front().has_pose())
      job.console.warn(
          "there are no origins and no rlnAnglePsi, so the images are taken as aligned");

    Images<Real> images(job, basis, basis_.least_squares);
    StackOutput output(job, output_.path, classes.size(), io::native_type<Real>);
    images.stream("deconvolve", [&](std::size_t first, View<Real, 3> pixels, Real* /*out*/) {
      const View<const Real, 2> multipliers = ctfs.flip(first, pixels);
      images.centre(first, pixels);
      const View<Real, 2> coefficients = images.expand(pixels);
      for (std::size_t i = 0; i < pixels.shape(0); ++i) {
        const auto [table, row] = job.source.particle(first + i);
        const double angle = detail::radians(table.psi(row));
        classes.at(table.class_number(row))
            .sums.add(coefficients.slice(i, 1), multipliers.slice(i, 1), {&angle, 1});
      }
    });

    const std::size_t size = basis.size();
    std::vector<Real> coefficients(basis.count());
    std::vector<Real> average(size * size);
    std::size_t place = 0;
    for (auto& [number, group] : classes) {
      group.place = ++place;
      group.sums.result(coefficients);
      basis.synthesize({coefficients, {1, coefficients.size()}}, {average, {1, size, size}});
      output.writer().append(average);
      job.console.note(
          text("image ", place, " is class ", number, ", from ", group.members, " particles"));
    }

    // In the STAR file, a class is described by its first member, once aligned.
    output.motion = [&](std::size_t image) {
      const auto [table, row] = job.source.particle(image);
      return classes.at(class_number(image)).first_member == image
                 ? std::optional(io::Motion{true, false, -table.psi(row)})
                 : std::nullopt;
    };
    output.image_number = [&](std::size_t image) { return classes.at(class_number(image)).place; };
    output.ctf_state = io::CtfState::corrected;
    output.finish();
  }

 private:
  static constexpr DeconvolutionOptions defaults{};
  std::optional<double> threshold_, regularization_;
};

}  // namespace

std::unique_ptr<Command> deconvolve_command() { return std::make_unique<Deconvolve>(); }

}  // namespace fdht::cli
