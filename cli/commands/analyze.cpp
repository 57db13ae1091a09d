#include "flags.hpp"

namespace fdht::cli {
namespace {

class Analyze : public ImageCommand {
 public:
  Analyze()
      : ImageCommand("analyze", "Compute the coefficients of images, or of a map",
                     "fdht analyze particles.mrcs -o coefficients.npy",
                     "The coefficients: .npy, described by a .json beside it") {
    add_volume_flags();
    add("Basis",
        {{"--kind", &kind_, "", "The kind of the coefficients; default: real", kinds},
         {"--order", &order_, "", "The order of the coefficients; default: eigenvalue", orders}});
  }

  void run() override {
    commands::Expansion chosen = expansion();
    chosen.basis.kind = enum_named<Kind>(kinds, kind_);
    chosen.basis.order = enum_named<Order>(orders, order_);
    Console console(common_.quiet);
    commands::analyze(input_.input(), output_, chosen, console.monitor);
  }

 private:
  static constexpr std::array<std::string_view, 2> kinds = {"real", "complex"};
  static constexpr std::array<std::string_view, 2> orders = {"eigenvalue", "angular"};
  std::string kind_ = "real", order_ = "eigenvalue";
};

}  // namespace

std::unique_ptr<Command> analyze_command() { return std::make_unique<Analyze>(); }

}  // namespace fdht::cli
