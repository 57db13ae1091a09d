#include "io/coefficients.hpp"
#include "io/formats.hpp"
#include "particles/preparation.hpp"

namespace fdht::cli {
namespace {

class Analyze : public ImageCommand<Analyze> {
 public:
  Analyze()
      : ImageCommand("analyze", "Compute the coefficients of images",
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
    using Complex = std::complex<Real>;
    Options chosen = basis_options();
    chosen.kind = enum_named<Kind>(io::kind_names, kind_);
    chosen.order = enum_named<Order>(io::order_names, order_);
    const Basis<Real> basis(job.source.size(), chosen);
    const std::size_t size = basis.size();
    const bool is_complex = chosen.kind == Kind::complex;
    const io::Channels out_channels = is_complex ? io::Channels::complex : io::Channels::grey;
    const io::Channels in_channels =
        job.source.stored()->channels == io::Channels::complex ? out_channels : io::Channels::grey;

    const auto writer =
        create_npy(job.outputs.create(output_.path), std::array{job.source.count(), basis.count()},
                   io::native_type<Real>, out_channels);
    write_description(job.outputs.create(io::description_path(output_.path)),
                      io::CoefficientInfo{basis.size(), basis_.is_double(), basis.options(),
                                          job.source.pixel_size(), basis_.least_squares});

    Images<Real> images(job, basis, basis_.least_squares);
    const auto visit = [&](std::size_t /*first*/, View<const Real, 3> pixels, Real* out) {
      const std::size_t count = pixels.shape(0);
      const View<Complex, 2> complex_out(reinterpret_cast<Complex*>(out), {count, basis.count()});
      if (!is_complex) return images.expand(pixels, View<Real, 2>(out, complex_out.shape()));
      if (in_channels == io::Channels::grey) return images.expand(pixels, complex_out);
      images.expand(View<const Complex, 3>(reinterpret_cast<const Complex*>(pixels.data()),
                                           {count, size, size}),
                    complex_out);
    };
    images.stream("analyze", visit, writer.get(), basis.count() * static_cast<int>(out_channels),
                  in_channels);
  }

 private:
  void check_usage() const override {
    if (io::format_of_name(output_.path) != io::Format::npy) {
      reject("coefficients are stored as NPY, so -o ", output_.path.string(), " must end in .npy");
    }
  }

  std::string kind_ = "real";
  std::string order_ = "eigenvalue";
};

}  // namespace

std::unique_ptr<Command> analyze_command() { return std::make_unique<Analyze>(); }

}  // namespace fdht::cli
