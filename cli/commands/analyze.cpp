#include "image_command.hpp"
#include "io/coefficients.hpp"
#include "particles/passes/transforms.hpp"

namespace fdht::cli {
namespace {

class Analyze : public ImageCommand<Analyze> {
 public:
  Analyze()
      : ImageCommand("analyze", "Compute the coefficients of images, or of a map",
                     "fdht analyze particles.mrcs -o coefficients.npy",
                     "The coefficients: .npy, described by a .json beside it") {
    options.insert(options.end(),
                   {
                       {"--kind", &kind_, "", "Default: real", "Basis", io::kind_names},
                       {"--order", &order_, "", "Of the coefficients; default: eigenvalue", "Basis",
                        io::order_names},
                   });
  }

  template <class Real>
  void run_as(Job& job) {
    Options chosen = basis_options();
    chosen.kind = enum_named<Kind>(io::kind_names, kind_);
    chosen.order = enum_named<Order>(io::order_names, order_);
    detail::analyze<Real>(job, output_.path, chosen, basis_.least_squares);
  }

 private:
  void check_usage() const override {
    if (io::format_of_name(output_.path) != io::Format::npy) {
      reject("coefficients are stored as NPY, so -o ", output_.path.string(), " must end in .npy");
    }
  }

  bool run_on_volume(detail::Reporter& reporter, io::Outputs& outputs) override {
    if (!volume_.is_given()) return false;
    refuse_with_volume({{"--order", order_ != "eigenvalue"}});
    detail::BallExpansion expansion = volume_.expansion(basis_, common_.threads);
    expansion.basis.kind = enum_named<Kind>(io::kind_names, kind_);
    analyze_map(VolumeFlags::source(input_), output_.path, expansion, reporter, outputs);
    return true;
  }

  VolumeFlags volume_{*this};
  std::string kind_ = "real";
  std::string order_ = "eigenvalue";
};

}  // namespace

std::unique_ptr<Command> analyze_command() { return std::make_unique<Analyze>(); }

}  // namespace fdht::cli
