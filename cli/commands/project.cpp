#include "flags.hpp"

namespace fdht::cli {
namespace {

class Project : public Command {
 public:
  Project()
      : Command("project", "Project a map along even views, or along the poses of a table",
                "fdht project map.mrc --count 200 -o views.mrcs") {
    add("Options",
        {{"map", &map_, "MAP", "A cubic map: MRC, NPY or TIFF", {}, /*required=*/true},
         {"--poses", &chosen_.poses, "TABLE",
          "A STAR, .cs or .csg file of particles, whose angles and origins are used"},
         {"--count", &chosen_.count, "N", "Without --poses, the number of views; default: 100"},
         {"--symmetry", &chosen_.symmetry, "GROUP",
          "Spread those over one asymmetric unit of Cn, Dn, T, O or I; default: C1"},
         {"--pixel-size", &chosen_.pixel_size, "A",
          "The map's voxel size in Å; default: from its header"}});
  }

  void run() override {
    chosen_.threads = common_.threads;
    Console console(common_.quiet);
    commands::project(map_, output_, chosen_, console.monitor);
  }

 private:
  OutputFlags output_{*this, "The images: .mrcs, .mrc, .npy or .tif; a STAR file goes beside them"};
  CommonFlags common_{*this};
  Path map_;
  commands::ProjectOptions chosen_;
};

}  // namespace

std::unique_ptr<Command> project_command() { return std::make_unique<Project>(); }

}  // namespace fdht::cli
