#include "disk/settings.hpp"
#include "particles/image_output.hpp"

namespace fdht::cli {
namespace {

class Lowpass : public ImageCommand<Lowpass> {
 public:
  Lowpass()
      : ImageCommand("lowpass", "Remove the detail beyond a resolution",
                     "fdht lowpass particles.star --resolution 15 -o smooth.mrcs") {
    options.insert(options.end(),
                   {
                       {"--resolution", &resolution_, "A", "The finest detail to keep, in Å",
                        "Cut-off (one of these, or --bandlimit)"},
                       {"--nyquist", &fraction_, "FRACTION",
                        "The same, as a fraction of the Nyquist frequency",
                        "Cut-off (one of these, or --bandlimit)"},
                   });
  }

  /// A basis that ends at the cut-off does the filtering, and less work.
  template <class Real>
  void run_as(Job& job) {
    Options chosen = basis_options();
    if (!chosen.bandlimit) {
      const double finest = resolution_ ? 2 * job.pixel_size("--resolution") : 0;
      if (resolution_ && *resolution_ < finest * (1 - 1e-4)) {
        reject("--resolution ", *resolution_, " Å is finer than the Nyquist limit; give ",
               rounded(finest, 5), " Å or more");
      }
      const detail::Settings full(job.source.size(), chosen, detail::precision_of<Real>);
      const double fraction = resolution_ ? finest / *resolution_ : fraction_.value_or(1);
      chosen.bandlimit = std::min(full.bandlimit, fraction * detail::pi * full.disk.radius);
    }
    Images<Real> images(job, Basis<Real>(job.source.size(), chosen), basis_.least_squares);
    StackOutput output(job, output_.path, job.source.count(), io::native_type<Real>);
    images.transform(
        "lowpass",
        [&](std::size_t /*first*/, View<Real, 3> pixels) { return images.expand(pixels); },
        output.writer());
    output.finish();
  }

 private:
  void check_usage() const override {
    require_one_of("--resolution, --nyquist and --bandlimit",
                   {resolution_.has_value(), fraction_.has_value(), basis_.bandlimit.has_value()});
    require_positive("--resolution", resolution_);
    if (fraction_ && !(*fraction_ > 0 && *fraction_ <= 1))
      reject("--nyquist is ", *fraction_, "; give a fraction above 0 and at most 1");
  }

  std::optional<double> resolution_, fraction_;
};

}  // namespace

std::unique_ptr<Command> lowpass_command() { return std::make_unique<Lowpass>(); }

}  // namespace fdht::cli
