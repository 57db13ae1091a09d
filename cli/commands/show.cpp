#include "flags.hpp"

namespace fdht::cli {
namespace {

class Show : public Command {
 public:
  Show()
      : Command("show",
                "Draw a contact sheet of images, of sections of maps, or of basis functions",
                "fdht show particles.star --count 12 -o sheet.png") {
    add("Sheet",
        {{"--count", &chosen_.count, "N",
          "How many images to draw; default: 24, or all of --images"},
         {"--columns", &chosen_.columns, "N",
          "The number of columns; default: a few more than there are rows"},
         {"--basis", &chosen_.basis, "SIZE",
          "Draw the basis for images of this size, in place of any input"},
         {"--volume", &input_.volume, "", "Each input is a map: draw its three central sections"}});
    domain_.add_to(*this);
  }

  void run() override {
    chosen_.threads = common_.threads;
    domain_.fill(chosen_);
    Console console(common_.quiet);
    commands::show(input_.input(), output_, chosen_, console.monitor);
  }

 private:
  OutputFlags output_{*this, "The sheet: .png"};
  CommonFlags common_{*this};
  InputFlags input_{*this, InputFlags::Files::optional};
  DomainFlags domain_;
  commands::ShowOptions chosen_;
};

}  // namespace

std::unique_ptr<Command> show_command() { return std::make_unique<Show>(); }

}  // namespace fdht::cli
