#include "fdht/classify.hpp"
#include "flags.hpp"

namespace fdht::cli {
namespace {

class Select : public Command {
 public:
  Select()
      : Command("select", "Keep the particles of some classes, for the next round",
                "fdht select Class2D/run_data.star --drop 3,7-9 --min-count 50 -o good.star") {
    add("Options", {{"input",
                     &run_,
                     "FILE",
                     "A classification's data, model, optimiser, .cs or .csg file, the common "
                     "start of its files' names, or their folder",
                     {},
                     /*required=*/true},
                    {"--unique", &chosen_.unique, "",
                     "Keep one of the particles that repeat an image or a place"},
                    {"--original", &chosen_.original, "TABLE",
                     "Keep the same particles' rows of this STAR, .cs or .csg file, such as the "
                     "table from before binning"},
                    {"-q,--quiet", &quiet_, "", "Print only warnings and errors"}});
    add("A class is kept if it passes all of",
        {{"--good", &chosen_.good, "",
          "It is neither flat nor far coarser than its count explains; the reasons are printed"},
         {"--keep", &keep_, "LIST", "It is one of these, such as 1,5,9-12"},
         {"--drop", &drop_, "LIST", "It is none of these"},
         {"--min-count", &chosen_.min_count, "N", "It has at least this many particles"},
         {"--resolution", &chosen_.resolution, "A",
          "It is resolved to this or finer, in Å, or in pixels if the run had no pixel size"}});
  }

  void run() override {
    chosen_.keep = parse_ranges("--keep", keep_.value_or(""));
    chosen_.drop = parse_ranges("--drop", drop_);
    Console console(quiet_);
    if (keep_ == "") console.print(Topic::data, "--keep is empty, so it leaves out no class");
    select(run_, output_, chosen_, console.monitor);
  }

 private:
  OutputFlags output_{*this, "The particles: .star or .cs, or .pkl for cryoDRGN's indices"};
  Path run_;
  bool quiet_ = false;
  std::optional<std::string> keep_;
  std::string drop_;
  SelectOptions chosen_;
};

}  // namespace

std::unique_ptr<Command> select_command() { return std::make_unique<Select>(); }

}  // namespace fdht::cli
