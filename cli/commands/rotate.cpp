#include "image_command.hpp"
#include "particles/passes/filters.hpp"

namespace fdht::cli {
namespace {

class Rotate : public ImageCommand<Rotate> {
 public:
  Rotate()
      : ImageCommand("rotate", "Turn images by an angle, or into their STAR file's alignment",
                     "fdht rotate run_data.star --align -o aligned.mrcs") {
    options.insert(
        options.end(),
        {
            {"--angle", &degrees_, "DEGREES", "Anticlockwise, with the first row on top", "Motion"},
            {"--reflect", &reflect_, "", "Swap left and right, before any --angle", "Motion"},
            {"--align", &align_, "", "Instead, centre each particle and undo its psi", "Motion"},
        });
  }

  template <class Real>
  void run_as(Job& job) {
    detail::rotate<Real>(job, output_.path, {basis_options(), basis_.least_squares},
                         {degrees_, reflect_, align_});
  }

 private:
  void check_usage() const override {
    require_one_of("--align and --angle (or --reflect)", {align_, degrees_ || reflect_});
  }

  std::optional<double> degrees_;
  bool reflect_ = false;
  bool align_ = false;
};

}  // namespace

std::unique_ptr<Command> rotate_command() { return std::make_unique<Rotate>(); }

}  // namespace fdht::cli
