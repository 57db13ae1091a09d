#include "particles/passes/align.hpp"
#include "image_command.hpp"

namespace fdht::cli {
namespace {

class Align : public ImageCommand<Align> {
 public:
  Align()
      : ImageCommand("align", "Turn each image to match its best reference",
                     "fdht align particles.star --reference averages.mrcs -o aligned.mrcs",
                     "The aligned images, with a .csv of angles beside them") {
    options.insert(options.end(),
                   {
                       {"--reference", &reference_, "FILE",
                        "One or many images; default: the first input image", "Alignment"},
                       {"--reflections", &reflections_, "", "Try mirror images too", "Alignment"},
                       {"--max-shift", &max_shift_, "PIXELS",
                        "Search shifts too, up to this far from each origin", "Alignment"},
                       {"--no-ctf", &no_ctf_, "", "Ignore the CTFs in a STAR file", "Alignment"},
                   });
  }

  template <class Real>
  void run_as(Job& job) {
    detail::References<Real> references;
    if (!reference_.empty()) references = reference_;
    detail::align_particles<Real>(
        job, references, output_.path,
        {basis_options(), basis_.least_squares, no_ctf_, reflections_, max_shift_});
  }

 private:
  Path reference_;
  std::optional<double> max_shift_;
  bool reflections_ = false;
  bool no_ctf_ = false;
};

}  // namespace

std::unique_ptr<Command> align_command() { return std::make_unique<Align>(); }

}  // namespace fdht::cli
