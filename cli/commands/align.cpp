#include "flags.hpp"

namespace fdht::cli {
namespace {

class Align : public ImageCommand {
 public:
  Align()
      : ImageCommand("align", "Turn each image to match its best reference",
                     "fdht align particles.star --reference averages.mrcs -o aligned.mrcs",
                     "The aligned images, with a .csv of angles beside them") {
    add("Alignment", {{"--reference", &reference_, "FILE",
                       "The images to match, one or many; default: the first input image"},
                      {"--reflections", &chosen_.reflections, "", "Try mirror images too"},
                      {"--max-shift", &chosen_.max_shift, "PIXELS",
                       "Search shifts too, up to this far from each origin"},
                      {"--no-ctf", &chosen_.no_ctf, "", "Ignore the CTFs in a STAR file"}});
  }

  void run() override {
    const ReferenceFiles reference = reference_.empty() ? ReferenceFiles() : reference_;
    Console console(common_.quiet);
    const Particles particles = input_.open(console);
    if (expansion().is_double())
      align_particles<double>(particles, {}, output_, with_basis(chosen_), console.monitor,
                              reference);
    else
      align_particles<float>(particles, {}, output_, with_basis(chosen_), console.monitor,
                             reference);
  }

 private:
  ParticleAlignOptions chosen_;
  Path reference_;
};

}  // namespace

std::unique_ptr<Command> align_command() { return std::make_unique<Align>(); }

}  // namespace fdht::cli
