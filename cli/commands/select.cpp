#include "particles/passes/select.hpp"
#include "console.hpp"
#include "flags.hpp"

namespace fdht::cli {
namespace {

class Select : public Command {
 public:
  Select()
      : Command("select", "Keep the particles of some classes, for the next round",
                "fdht select Class2D/run_data.star --drop 3,7-9 --min-count 50 -o good.star"),
        output_(*this, "The particles: .star") {
    const std::string group = "A class is kept if it passes all of";
    options.insert(
        options.end(),
        {
            {.names = "input",
             .target = &input_,
             .value_name = "FILE",
             .help = "A classification's data, model or optimiser file, or their common start",
             .required = true},
            {"-q,--quiet", &quiet_, "", "Print only warnings and errors"},
            {"--keep", &keep_, "LIST", "It is one of these, such as 1,5,9-12", group},
            {"--drop", &drop_, "LIST", "It is none of these", group},
            {"--min-count", &min_count_, "N", "It has at least this many particles", group},
            {"--resolution", &resolution_, "A",
             "It is resolved to this or finer, in Å, or in pixels if the run had no pixel size",
             group},
        });
  }

  void run() override {
    Console console(quiet_);
    io::Outputs outputs(output_.force);
    detail::class2d::select_classes(
        input_,
        {parse_ranges("--keep", keep_), parse_ranges("--drop", drop_), min_count_, resolution_},
        output_.path, outputs, console.reporter);
    console.wrote(outputs.commit());
  }

 private:
  OutputFlags output_;
  Path input_;
  bool quiet_ = false;
  std::string keep_, drop_;
  std::optional<int> min_count_;
  std::optional<double> resolution_;
};

}  // namespace

std::unique_ptr<Command> select_command() { return std::make_unique<Select>(); }

}  // namespace fdht::cli
