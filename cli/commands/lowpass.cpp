#include "image_command.hpp"
#include "particles/passes/filters.hpp"

namespace fdht::cli {
namespace {

class Lowpass : public ImageCommand<Lowpass> {
 public:
  Lowpass()
      : ImageCommand("lowpass", "Remove the detail beyond a resolution",
                     "fdht lowpass particles.star --resolution 15 -o smooth.mrcs",
                     text(stack_output_help, "; a map: .mrc, .map or .npy")) {
    options.insert(options.end(),
                   {
                       {"--resolution", &resolution_, "A", "The finest detail to keep, in Å",
                        "Cut-off (one of these, or --bandlimit)"},
                       {"--nyquist", &fraction_, "FRACTION",
                        "The same, as a fraction of the Nyquist frequency",
                        "Cut-off (one of these, or --bandlimit)"},
                   });
  }

  template <class Real>
  void run_as(Job& job) {
    detail::lowpass<Real>(job, output_.path, {basis_options(), basis_.least_squares},
                          {resolution_, fraction_});
  }

 private:
  void check_usage() const override {
    require_one_of("--resolution, --nyquist and --bandlimit",
                   {resolution_.has_value(), fraction_.has_value(), basis_.bandlimit.has_value()});
    require_positive("--resolution", resolution_);
    if (fraction_ && !(*fraction_ > 0 && *fraction_ <= 1))
      reject("--nyquist is ", *fraction_, "; give a fraction above 0 and at most 1");
  }

  bool run_on_volume(detail::Reporter& reporter, io::Outputs& outputs) override {
    if (!volume_.is_given()) return false;
    lowpass_map(VolumeFlags::source(input_), output_.path,
                volume_.expansion(basis_, common_.threads), {resolution_, fraction_}, reporter,
                outputs);
    return true;
  }

  VolumeFlags volume_{*this};
  std::optional<double> resolution_, fraction_;
};

}  // namespace

std::unique_ptr<Command> lowpass_command() { return std::make_unique<Lowpass>(); }

}  // namespace fdht::cli
