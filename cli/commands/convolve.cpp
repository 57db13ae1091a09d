#include "image_command.hpp"
#include "particles/passes/filters.hpp"

namespace fdht::cli {
namespace {

class Convolve : public ImageCommand<Convolve> {
 public:
  Convolve()
      : ImageCommand("convolve", "Apply a radial filter",
                     "fdht convolve particles.mrcs --gaussian 2.5 -o blurred.mrcs") {
    const std::string group = "Filter (one of these)";
    options.insert(
        options.end(),
        {
            {"--kernel", &kernel_, "FILE", "One image, of which the radial part is used", group},
            {"--gaussian", &sigma_, "PIXELS", "A Gaussian of this standard deviation", group},
            {"--ctf", &ctf_, "", "Each particle's CTF, from a STAR file", group},
        });
  }

  template <class Real>
  void run_as(Job& job) {
    detail::convolve<Real>(job, output_.path, {basis_options(), basis_.least_squares},
                           {kernel_, sigma_, ctf_});
  }

 private:
  void check_usage() const override {
    require_one_of("--kernel, --gaussian and --ctf", {!kernel_.empty(), sigma_.has_value(), ctf_});
    require_positive("--gaussian", sigma_);
  }

  Path kernel_;
  std::optional<double> sigma_;
  bool ctf_ = false;
};

}  // namespace

std::unique_ptr<Command> convolve_command() { return std::make_unique<Convolve>(); }

}  // namespace fdht::cli
