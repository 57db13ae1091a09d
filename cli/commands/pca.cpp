#include "flags.hpp"

namespace fdht::cli {
namespace {

class Pca : public ImageCommand {
 public:
  Pca()
      : ImageCommand("pca", "Find the mean and the steerable principal components",
                     "fdht pca particles.star -o model.fdht",
                     "The model, drawn in a .png beside it; or a stack of eigenimages, with both "
                     "beside it") {
    add_model_flags(chosen_);
    add("Model", {{"--components", &files_.components, "N",
                   "How many components to draw and score; default: 23. The model keeps them all"},
                  {"--scores", &files_.scores, "FILE", "Also write each image's scores, as .npy"}});
  }

  void run() override {
    files_.output = output_;
    files_.check();
    Console console(common_.quiet);
    const Particles particles = input_.open(console);
    if (expansion().is_double())
      pca<double>(particles, with_basis(chosen_), console.monitor, files_);
    else
      pca<float>(particles, with_basis(chosen_), console.monitor, files_);
  }

 private:
  ModelOptions chosen_;
  PcaFiles files_;
};

}  // namespace

std::unique_ptr<Command> pca_command() { return std::make_unique<Pca>(); }

}  // namespace fdht::cli
