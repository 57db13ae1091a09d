#include "flags.hpp"

namespace fdht::cli {
namespace {

class Denoise : public ImageCommand {
 public:
  Denoise()
      : ImageCommand("denoise", "Remove noise and the CTF with the images' own covariance",
                     "fdht denoise particles.star -o clean.mrcs --sheet clean.png") {
    add_model_flags(chosen_);
    add("Model", {{"--model", &files_.model, "FILE", "Apply this model, with its basis and noise"},
                  {"--save-model", &files_.save_model, "FILE", "Also write the model"},
                  {"--keep-centred", &chosen_.keep_centred, "",
                   "Leave the results centred, with origins of 0"},
                  {"--contrast", &chosen_.contrast, "",
                   "Estimate each particle's contrast, as fdhtContrast in the STAR file"},
                  {"--sheet", &files_.sheet, "FILE",
                   "Also draw the first images before and after, as .png"}});
  }

  void run() override {
    const ModelOptions chosen = with_basis(chosen_);
    files_.check(chosen);
    Console console(common_.quiet, job_monitor);
    const Particles particles = input_.open(console);
    if (expansion().is_double())
      denoise<double>(particles, output_, chosen, console.monitor, files_);
    else
      denoise<float>(particles, output_, chosen, console.monitor, files_);
  }

 private:
  ModelOptions chosen_;
  DenoiseFiles files_;
};

}  // namespace

std::unique_ptr<Command> denoise_command() { return std::make_unique<Denoise>(); }

}  // namespace fdht::cli
