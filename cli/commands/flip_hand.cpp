#include "flags.hpp"

namespace fdht::cli {
namespace {

class FlipHand : public Command {
 public:
  FlipHand()
      : Command("flip-hand", "Mirror a map, or a run's maps together with its poses",
                "fdht flip-hand map/run -o flipped/run") {
    add("Options", {{"input",
                     &input_,
                     "IN",
                     "A map, or a run as map/run or map/run_data.star",
                     {},
                     /*required=*/true}});
  }

  void run() override {
    Console console(common_.quiet);
    commands::flip_hand(input_, output_, {common_.threads}, console.monitor);
  }

 private:
  OutputFlags output_{*this, "The map (.mrc, .map or .npy), or the start of the new run's names"};
  CommonFlags common_{*this};
  Path input_;
};

}  // namespace

std::unique_ptr<Command> flip_hand_command() { return std::make_unique<FlipHand>(); }

}  // namespace fdht::cli
