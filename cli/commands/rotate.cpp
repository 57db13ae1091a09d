#include "flags.hpp"

namespace fdht::cli {
namespace {

class Rotate : public ImageCommand {
 public:
  Rotate()
      : ImageCommand("rotate", "Turn images by an angle, or into their STAR file's alignment",
                     "fdht rotate run_data.star --align -o aligned.mrcs") {
    add("Motion",
        {{"--angle", &rotation_.angle, "DEGREES",
          "Turn by this angle, anticlockwise with the first row on top"},
         {"--reflect", &rotation_.reflect, "", "Swap left and right, before any --angle"},
         {"--align", &rotation_.align, "", "Instead, centre each particle and undo its psi"}});
  }

  void run() override {
    Console console(common_.quiet);
    commands::rotate(input_.input(), output_, rotation_, expansion(), console.monitor);
  }

 private:
  commands::RotateOptions rotation_;
};

}  // namespace

std::unique_ptr<Command> rotate_command() { return std::make_unique<Rotate>(); }

}  // namespace fdht::cli
