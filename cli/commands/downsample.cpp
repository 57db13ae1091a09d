#include <algorithm>

#include "console.hpp"
#include "flags.hpp"
#include "particles/passes/write_images.hpp"

namespace fdht::cli {
namespace {

class Downsample : public Command {
 public:
  Downsample()
      : Command("downsample", "Shrink images to --box by cropping their spectra, with no repairs",
                "fdht downsample particles.star --box 128 -o small.mrcs"),
        output_(*this, stack_output_help),
        common_(*this),
        input_(*this) {
    std::ranges::find(options, "--box", &Option::names)->required = true;
  }

  void run() override {
    const int threads = fdht::checked_threads("downsample", common_.threads);
    Console console(common_.quiet);
    detail::Job job(input_.open(console.reporter), console.reporter, output_.force);
    copy_images(job, output_.path, threads);
    console.wrote(job.outputs.commit());
  }

 private:
  OutputFlags output_;
  CommonFlags common_;
  InputFlags input_;
};

}  // namespace

std::unique_ptr<Command> downsample_command() { return std::make_unique<Downsample>(); }

}  // namespace fdht::cli
