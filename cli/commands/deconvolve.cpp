#include "particles/passes/deconvolve.hpp"
#include "image_command.hpp"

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
            {"--no-ctf", &no_ctf_, "", "Ignore the CTFs, and take each class's plain mean",
             "Deconvolution"},
        });
  }

  template <class Real>
  void run_as(Job& job) {
    const DeconvolutionOptions chosen{threshold_.value_or(defaults.threshold),
                                      regularization_.value_or(defaults.regularization)};
    const ClassAverages<Real> found = detail::class_averages<Real>(
        job, output_.path, {basis_options(), basis_.least_squares, chosen, no_ctf_});
    for (std::size_t i = 0; i < found.classes.size(); ++i) {
      job.reporter.note(text("image ", i + 1, " is class ", found.classes[i], ", from ",
                             detail::counted(found.counts[i], "particle")));
    }
  }

 private:
  static constexpr DeconvolutionOptions defaults{};
  std::optional<double> threshold_, regularization_;
  bool no_ctf_ = false;
};

}  // namespace

std::unique_ptr<Command> deconvolve_command() { return std::make_unique<Deconvolve>(); }

}  // namespace fdht::cli
