// The commands abinitio, refine and reconstruct.
#include "fdht/refine.hpp"

#include "flags.hpp"

namespace fdht::cli {
namespace {

constexpr const char* symmetry_help =
    "The point group, on RELION's axes: Cn, Dn, T, O or I; default: C1";
constexpr const char* no_ctf_help = "Ignore the CTFs in a STAR file";

/// A command that searches for the particles' poses. Its options are AbinitioOptions or more.
template <class Chosen>
class SearchCommand : public Command {
 protected:
  SearchCommand(std::string name, std::string summary, std::string example)
      : Command(std::move(name), std::move(summary), std::move(example)) {
    add("Search",
        {{"--symmetry", &chosen_.symmetry, "GROUP", symmetry_help},
         {"--diameter", &chosen_.diameter, "A",
          "The diameter of a ball that holds the molecule, in Å, or in pixels without a pixel "
          "size; default: as the particles show it"},
         {"--max-shift", &chosen_.max_shift, "PIXELS",
          "How far a particle may move from its origin; default: a third of the box, or less among "
          "neighbours"},
         {"--starts", &chosen_.starts, "N",
          "The number of attempts at a first map; default: 4, and more if they disagree"},
         {"--seed", &seed_, "N", "The seed of the random choices; default: 0"},
         {"--no-ctf", &chosen_.no_ctf, "", no_ctf_help},
         {"--resume", &chosen_.resume, "",
          "Go on from the last iteration of a run that was stopped"}});
  }

  const Chosen& chosen() {
    chosen_.seed = checked_seed(seed_);
    chosen_.threads = common_.threads;
    return chosen_;
  }

  OutputFlags output_{*this, "The start of the files' names, as in map/run_class001.mrc"};
  CommonFlags common_{*this};
  InputFlags input_{*this};
  Chosen chosen_;

 private:
  std::optional<int> seed_;
};

class Abinitio : public SearchCommand<AbinitioOptions> {
 public:
  Abinitio()
      : SearchCommand("abinitio", "Make a first 3-D map from particles, with no reference",
                      "fdht abinitio classes/run_data.star --symmetry D2 -o first/run") {}

  void run() override {
    const AbinitioOptions& options = chosen();
    Console console(common_.quiet, job_monitor);
    abinitio(input_.open(console), output_, options, console.monitor);
  }
};

class Refine : public SearchCommand<RefineOptions> {
 public:
  Refine()
      : SearchCommand("refine",
                      "Refine a 3-D map and its particles' poses, and state its resolution",
                      "fdht refine classes/run_data.star --symmetry D2 -o map/run") {
    add("Refinement",
        {{"--reference", &reference_, "MAP", "The map to start from; default: as abinitio"},
         {"--reference-pixel-size", &chosen_.reference_pixel_size, "A",
          "Its voxel size in Å; default: from its header"},
         {"--reference-resolution", &chosen_.reference_resolution, "A",
          "The resolution at which it is cut; default: 1/12 of the diameter"},
         {"--resolution", &chosen_.resolution, "A",
          "The finest resolution that alignment may use; default: what the half maps support"},
         {"--b-factor", &chosen_.b_factor, "A2",
          "The B-factor for the final map, negative to sharpen; default: fitted"},
         {"--max-iterations", &chosen_.max_iterations, "N",
          "Stop after this many iterations; default: 40"}});
  }

  void run() override {
    if (!reference_.empty()) chosen_.reference = reference_;
    const RefineOptions& options = chosen();
    Console console(common_.quiet, job_monitor);
    refine(input_.open(console), output_, options, console.monitor);
  }

 private:
  Path reference_;
};

class Reconstruct : public Command {
 public:
  Reconstruct()
      : Command("reconstruct", "Make a 3-D map from particles whose poses are known",
                "fdht reconstruct map/run_data.star --symmetry D2 -o rebuilt.mrc") {
    add("Options", {{"--symmetry", &chosen_.symmetry, "GROUP", symmetry_help},
                    {"--no-ctf", &chosen_.no_ctf, "", no_ctf_help}});
  }

  void run() override {
    chosen_.threads = common_.threads;
    Console console(common_.quiet);
    reconstruct(input_.open(console), output_, chosen_, console.monitor);
  }

 private:
  OutputFlags output_{*this, "The map: .mrc, .map or .npy; its halves and pictures go beside it"};
  CommonFlags common_{*this};
  InputFlags input_{*this};
  ReconstructOptions chosen_;
};

}  // namespace

std::unique_ptr<Command> abinitio_command() { return std::make_unique<Abinitio>(); }
std::unique_ptr<Command> refine_command() { return std::make_unique<Refine>(); }
std::unique_ptr<Command> reconstruct_command() { return std::make_unique<Reconstruct>(); }

}  // namespace fdht::cli
