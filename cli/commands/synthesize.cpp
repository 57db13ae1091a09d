#include "flags.hpp"

namespace fdht::cli {
namespace {

class Synthesize : public Command {
 public:
  Synthesize()
      : Command("synthesize", "Turn coefficients back into images, or a map",
                "fdht synthesize coefficients.npy -o back.mrcs") {
    add("Options", {{"coefficients",
                     &input_,
                     "FILE",
                     "A .npy file that fdht analyze wrote",
                     {},
                     /*required=*/true},
                    {"--volume", &volume_, "", "Refuse coefficients that are not those of a map"}});
  }

  void run() override {
    Console console(common_.quiet);
    commands::synthesize(input_, output_, {.volume = volume_, .threads = common_.threads},
                         console.monitor);
  }

 private:
  OutputFlags output_{*this, text(stack_output_help, "; a map: .mrc, .map or .npy")};
  CommonFlags common_{*this};
  Path input_;
  bool volume_ = false;
};

}  // namespace

std::unique_ptr<Command> synthesize_command() { return std::make_unique<Synthesize>(); }

}  // namespace fdht::cli
