#include "console.hpp"
#include "flags.hpp"
#include "particles/passes/transforms.hpp"

namespace fdht::cli {
namespace {

class Synthesize : public Command {
 public:
  Synthesize()
      : Command("synthesize", "Turn coefficients back into images, or a map",
                "fdht synthesize coefficients.npy -o back.mrcs"),
        output_(*this, text(stack_output_help, "; a map: .mrc, .map or .npy")),
        common_(*this) {
    options.push_back({.names = "coefficients",
                       .target = &input_,
                       .value_name = "FILE",
                       .help = "As fdht analyze wrote them",
                       .required = true});
    options.push_back(
        {"--volume", &volume_, "", "Insist on a map; the coefficients say what they are of"});
  }

  void run() override {
    Console console(common_.quiet);
    io::Outputs outputs(output_.force);
    detail::synthesize(input_, output_.path, volume_, common_.threads, console.reporter, outputs);
    console.wrote(outputs.commit());
  }

 private:
  OutputFlags output_;
  CommonFlags common_;
  Path input_;
  bool volume_ = false;
};

}  // namespace

std::unique_ptr<Command> synthesize_command() { return std::make_unique<Synthesize>(); }

}  // namespace fdht::cli
