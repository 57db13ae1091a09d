#include "fdht/classify.hpp"
#include "flags.hpp"

namespace fdht::cli {
namespace {

class Classify : public Command {
 public:
  Classify()
      : Command("classify", "Sort particles into classes, and average each",
                "fdht classify particles.star --classes 50 -o Class2D/run") {
    add("Classification",
        {{"--classes", &classes_, "K", "The number of classes; default: one for each reference"},
         {"--diameter", &chosen_.diameter, "A",
          "The diameter of the mask, in Å, or in pixels without a pixel size; default: that of the "
          "molecule"},
         {"--max-shift", &chosen_.max_shift, "PIXELS",
          "How far a particle may move from its origin; default: a third of the box, or less among "
          "neighbours"},
         {"--resolution", &chosen_.resolution, "A",
          "The finest resolution that alignment may use; default: the finer of 1/31 of the box and "
          "1/12 of the diameter, but not below 6 Å"},
         {"--passes", &chosen_.passes, "N",
          "The number of passes that learn the classes; default: 12"},
         {"--seed", &seed_, "N", "The seed of the random choices; default: 0"},
         {"--reference", &reference_, "FILE", "Images that start the first classes"},
         {"--no-ctf", &chosen_.no_ctf, "", "Ignore the CTFs in a STAR file"},
         {"--resume", &chosen_.resume, "", "Go on from the last pass of a run that was stopped"}});
  }

  void run() override {
    chosen_.seed = checked_seed(seed_);
    chosen_.threads = common_.threads;
    const ReferenceFiles reference = reference_.empty() ? ReferenceFiles() : reference_;
    Console console(common_.quiet, job_monitor);
    classify(input_.open(console), classes_, output_, chosen_, {}, console.monitor, reference);
  }

 private:
  OutputFlags output_{*this, "The start of the files' names, as in Class2D/run_classes.mrcs"};
  CommonFlags common_{*this};
  InputFlags input_{*this};
  ClassifyOptions chosen_;
  std::optional<int> classes_, seed_;
  Path reference_;
};

}  // namespace

std::unique_ptr<Command> classify_command() { return std::make_unique<Classify>(); }

}  // namespace fdht::cli
