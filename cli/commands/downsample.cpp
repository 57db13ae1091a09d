#include "fdht/limits.hpp"
#include "flags.hpp"

namespace fdht::cli {
namespace {

class Downsample : public Command {
 public:
  Downsample()
      : Command("downsample", "Shrink images to --box by cropping their spectra, with no repairs",
                "fdht downsample particles.star --box 128 -o small.mrcs") {
    std::ranges::find(options, "--box", &Option::names)->required = true;
  }

  void run() override {
    const int threads = fdht::detail::checked_threads("downsample", common_.threads);
    Console console(common_.quiet, job_monitor);
    write_images(output_, input_.open(console), console.monitor, threads);
  }

 private:
  OutputFlags output_{*this, stack_output_help};
  CommonFlags common_{*this};
  InputFlags input_{*this};
};

}  // namespace

std::unique_ptr<Command> downsample_command() { return std::make_unique<Downsample>(); }

}  // namespace fdht::cli
