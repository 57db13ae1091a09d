#include "particles/ctfs.hpp"
#include "particles/image_output.hpp"
#include "support/numbers.hpp"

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
    if (align_) job.require_poses("--align");
    warn_of_aberrations(job);
    const auto motion = [&](std::size_t image) {
      if (!align_) return io::Motion{false, reflect_, degrees_.value_or(0)};
      const auto [table, row] = job.source.particle(image);
      return io::Motion{true, false, -table.psi(row)};
    };

    Images<Real> images(job, Basis<Real>(job.source.size(), basis_options()), basis_.least_squares);
    StackOutput output(job, output_.path, job.source.count(), io::native_type<Real>);
    const auto edit = [&](std::size_t first, View<Real, 3> pixels) {
      if (align_) images.centre(first, pixels);
      const View<Real, 2> coefficients = images.expand(pixels);
      std::vector<double> angles;
      for (std::size_t i = 0; i < pixels.shape(0); ++i)
        angles.push_back(detail::radians(motion(first + i).degrees));
      if (reflect_) images.basis.reflect(coefficients, coefficients);
      images.basis.rotate(coefficients, angles, coefficients);
      return coefficients;
    };
    images.transform("rotate", edit, output.writer());
    output.motion = motion;
    output.finish();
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
