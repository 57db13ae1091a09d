#include "particles/passes/classify/classify.hpp"
#include "console.hpp"
#include "flags.hpp"

namespace fdht::cli {
namespace {

class Classify : public Command {
 public:
  Classify()
      : Command("classify", "Sort particles into classes, and average each",
                "fdht classify particles.star --classes 50 -o Class2D/run"),
        output_(*this, "The start of the files' names, as in Class2D/run_classes.mrcs"),
        common_(*this),
        input_(*this) {
    const std::string group = "Classification";
    options.insert(
        options.end(),
        {
            {"--classes", &classes_, "K", "How many; default: one for each reference", group},
            {"--diameter", &chosen_.diameter, "A",
             "Of the mask, in Å, or in pixels without a pixel size; default: as extracted, or 3/4 "
             "of the box",
             group},
            {"--max-shift", &chosen_.max_shift, "PIXELS",
             "From each particle's origin; default: a third of the box", group},
            {"--resolution", &chosen_.resolution, "A",
             "The finest that alignment may use; default: 6 Å, or 1/31 of the box if that is more",
             group},
            {"--passes", &chosen_.passes, "N", "Passes that learn the classes; default: 12", group},
            {"--seed", &seed_, "N", "Default: 0", group},
            {"--reference", &reference_, "FILE", "Images that start the first classes", group},
            {"--no-ctf", &chosen_.no_ctf, "", "Ignore the CTFs in a STAR file", group},
            {"--resume", &chosen_.resume, "", "Go on from the last pass of a run that was stopped",
             group},
        });
  }

  void run() override {
    if (seed_ < 0 && seed_) reject("--seed is ", *seed_, "; give 0 or more");
    chosen_.seed = seed_.value_or(0);
    chosen_.threads = common_.threads;
    detail::References<float> references;
    if (!reference_.empty()) references = reference_;
    Console console(common_.quiet);
    detail::Job job(input_.open(console.reporter), console.reporter, output_.force);
    console.wrote(detail::classify(job, classes_, references, output_.path, chosen_).written);
  }

 private:
  OutputFlags output_;
  CommonFlags common_;
  InputFlags input_;
  ClassifyOptions chosen_;
  std::optional<int> classes_, seed_;
  Path reference_;
};

}  // namespace

std::unique_ptr<Command> classify_command() { return std::make_unique<Classify>(); }

}  // namespace fdht::cli
