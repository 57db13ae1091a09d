#include "flags.hpp"

namespace fdht::cli {
namespace {

class Lowpass : public ImageCommand {
 public:
  Lowpass()
      : ImageCommand("lowpass", "Remove the detail beyond a resolution",
                     "fdht lowpass particles.star --resolution 15 -o smooth.mrcs",
                     text(stack_output_help, "; a map: .mrc, .map or .npy")) {
    add_volume_flags();
    add("Cut-off (one of these, or --bandlimit)",
        {{"--resolution", &cutoff_.resolution, "A", "The finest detail to keep, in Å"},
         {"--nyquist", &cutoff_.nyquist, "FRACTION",
          "The cut-off as a fraction of the Nyquist frequency"}});
  }

  void run() override {
    Console console(common_.quiet);
    commands::lowpass(input_.input(), output_, cutoff_, expansion(), console.monitor);
  }

 private:
  commands::Cutoff cutoff_;
};

}  // namespace

std::unique_ptr<Command> lowpass_command() { return std::make_unique<Lowpass>(); }

}  // namespace fdht::cli
