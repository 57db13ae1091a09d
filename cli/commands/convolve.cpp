#include "particles/ctfs.hpp"
#include "particles/image_output.hpp"
#include "support/numbers.hpp"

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
    const Basis<Real> basis(job.source.size(), basis_options());
    std::optional<ParticleCtfs<Real>> ctfs;
    if (ctf_) ctfs.emplace(job, basis);
    const std::vector<Real> shared =
        kernel_.empty()
            ? basis.multipliers([this](double frequency) { return gaussian(frequency); })
            : kernel_multipliers(basis, job);

    Images<Real> images(job, basis, basis_.least_squares);
    StackOutput output(job, output_.path, job.source.count(), io::native_type<Real>);
    const auto edit = [&](std::size_t first, View<Real, 3> pixels) {
      const View<const Real, 2> multipliers = ctfs
                                                  ? ctfs->prepare_to_apply(first, pixels)
                                                  : View<const Real, 2>(shared, {1, shared.size()});
      const View<Real, 2> coefficients = images.expand(pixels);
      basis.convolve(coefficients, multipliers, coefficients);
      return coefficients;
    };
    images.transform("convolve", edit, output.writer());
    if (ctf_) output.ctf_state = io::CtfState::premultiplied;
    output.finish();
  }

 private:
  void check_usage() const override {
    require_one_of("--kernel, --gaussian and --ctf", {!kernel_.empty(), sigma_.has_value(), ctf_});
    require_positive("--gaussian", sigma_);
  }

  double gaussian(double frequency) const {
    return std::exp(-2 * detail::square(detail::pi * sigma_.value_or(0) * frequency));
  }

  template <class Real>
  std::vector<Real> kernel_multipliers(const Basis<Real>& basis, Job& job) const {
    io::Source source({kernel_}, {.pad = true, .luminance = input_.options.luminance},
                      job.console.warner());
    job.outputs.protect(source.files());
    if (source.count() != 1)
      io::fail(kernel_, "it holds ", source.count(),
               " images, but a kernel is one; save that one alone");
    const std::size_t size = source.size();
    std::vector<Real> kernel(size * size);
    read_checked(source, *basis.options().radius, 0, 1, kernel.data());
    return basis.multipliers(View<const Real, 2>(kernel, {size, size}));
  }

  Path kernel_;
  std::optional<double> sigma_;
  bool ctf_ = false;
};

}  // namespace

std::unique_ptr<Command> convolve_command() { return std::make_unique<Convolve>(); }

}  // namespace fdht::cli
