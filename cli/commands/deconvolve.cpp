#include "flags.hpp"

namespace fdht::cli {
namespace {

class Deconvolve : public ImageCommand {
 public:
  Deconvolve()
      : ImageCommand("deconvolve", "Make a CTF-corrected average of each class in a STAR file",
                     "fdht deconvolve run_data.star -o averages.mrcs",
                     "One image for each class, in rising order") {
    add("Deconvolution",
        {{"--threshold", &threshold_, "TAU",
          text("Ignore an image at the frequencies where its CTF is weaker than this; default: ",
               chosen_.deconvolution.threshold)},
         {"--regularization", &regularization_, "R",
          "The noise's power over the signal's; default: 0"},
         {"--no-ctf", &chosen_.no_ctf, "", "Ignore the CTFs, and take each class's plain mean"}});
  }

  void run() override {
    if (threshold_) chosen_.deconvolution.threshold = *threshold_;
    if (regularization_) chosen_.deconvolution.regularization = *regularization_;
    Console console(common_.quiet);
    const Particles particles = input_.open(console);
    if (expansion().is_double())
      class_averages<double>(particles, output_, with_basis(chosen_), console.monitor);
    else
      class_averages<float>(particles, output_, with_basis(chosen_), console.monitor);
  }

 private:
  AverageOptions chosen_;
  std::optional<double> threshold_, regularization_;
};

}  // namespace

std::unique_ptr<Command> deconvolve_command() { return std::make_unique<Deconvolve>(); }

}  // namespace fdht::cli
