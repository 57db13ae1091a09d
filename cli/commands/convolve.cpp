#include "flags.hpp"

namespace fdht::cli {
namespace {

class Convolve : public ImageCommand {
 public:
  Convolve()
      : ImageCommand("convolve", "Apply a radial filter",
                     "fdht convolve particles.mrcs --gaussian 2.5 -o blurred.mrcs") {
    add("Filter (one of these)",
        {{"--kernel", &filter_.kernel, "FILE", "One image, of which the radial part is used"},
         {"--gaussian", &filter_.gaussian, "PIXELS", "A Gaussian of this standard deviation"},
         {"--ctf", &filter_.ctf, "", "Each particle's CTF, from a STAR file"}});
  }

  void run() override {
    Console console(common_.quiet);
    commands::convolve(input_.input(), output_, filter_, expansion(), console.monitor);
  }

 private:
  commands::RadialFilter filter_;
};

}  // namespace

std::unique_ptr<Command> convolve_command() { return std::make_unique<Convolve>(); }

}  // namespace fdht::cli
