#include "disk/settings.hpp"
#include "io/coefficients.hpp"
#include "particles/image_output.hpp"
#include "particles/pipeline.hpp"
#include "support/finite.hpp"

namespace fdht::cli {
namespace {

class Synthesize : public Command {
 public:
  Synthesize()
      : Command("synthesize", "Turn coefficients back into images",
                "fdht synthesize coefficients.npy -o back.mrcs"),
        output_(*this, stack_output_help),
        common_(*this) {
    options.push_back({.names = "coefficients",
                       .target = &input_,
                       .value_name = "FILE",
                       .help = "As fdht analyze wrote them",
                       .required = true});
  }

  void run() override {
    const io::Format format = stack_format(output_.path);
    Console console(common_.quiet);
    const std::unique_ptr<io::Stack> rows = io::open_rows(input_, console.warner());
    io::CoefficientInfo info = io::read_description(input_);
    info.options.threads = detail::checked_threads("synthesize", common_.threads);
    io::Outputs outputs(output_.force);
    outputs.protect({input_, io::description_path(input_)});
    info.is_double ? run_as<double>(*rows, info, format, outputs, console)
                   : run_as<float>(*rows, info, format, outputs, console);
    console.wrote(outputs.commit());
  }

 private:
  template <class Real>
  Basis<Real> stored_basis(const io::CoefficientInfo& info, const io::StackInfo& array) const {
    try {
      Basis<Real> basis(info.size, info.options);
      const bool is_complex = array.channels == io::Channels::complex;
      if (array.count == 0 || array.columns != basis.count() ||
          is_complex != (info.options.kind == Kind::complex)) {
        io::fail(input_, "it has ", array.count, " rows of ", array.columns,
                 is_complex ? " complex" : " real", " values, but its description needs rows of ",
                 basis.count(), " ", io::kind_names[static_cast<int>(info.options.kind)],
                 " ones; keep together the two files that fdht analyze writes");
      }
      return basis;
    } catch (const std::invalid_argument& error) {
      io::fail(io::description_path(input_), error.what());
    }
  }

  /// Only NPY can hold complex images. The other formats get the real part.
  template <class Real>
  void run_as(io::Stack& rows, const io::CoefficientInfo& info, io::Format format,
              io::Outputs& outputs, Console& console) const {
    using Complex = std::complex<Real>;
    using Batch = typename Pipeline<Real>::Batch;
    const Basis<Real> basis = stored_basis<Real>(info, rows.info);
    const std::size_t size = basis.size();
    const bool is_complex = info.options.kind == Kind::complex;
    const io::StackInfo images{format,
                               rows.info.count,
                               size,
                               size,
                               io::native_type<Real>,
                               format == io::Format::npy ? rows.info.channels : io::Channels::grey,
                               info.pixel_size};
    const auto writer = create_stack(outputs.create(output_.path), images);

    const auto read = [&](const Batch& batch) {
      rows.read(batch.first, batch.count, batch.in);
      const std::size_t row =
          detail::first_not_finite(batch.in, batch.count * rows.info.samples()) /
          rows.info.samples();
      if (row < batch.count)
        io::fail(input_, "a coefficient of image ", batch.first + row + 1,
                 " is NaN or infinite; repair it");
    };
    std::vector<Complex> spare;
    const auto compute = [&](const Batch& batch) {
      const std::array shape = {batch.count, size, size};
      if (!is_complex)
        return basis.synthesize(View<const Real, 2>(batch.in, {batch.count, basis.count()}),
                                {batch.out, shape});
      const View<const Complex, 2> coefficients(reinterpret_cast<const Complex*>(batch.in),
                                                {batch.count, basis.count()});
      if (images.channels == io::Channels::complex)
        return basis.synthesize(coefficients, {reinterpret_cast<Complex*>(batch.out), shape});
      spare.resize(batch.count * size * size);
      basis.synthesize(coefficients, {spare.data(), shape});
      std::array<double, 2> energy{};
      for (std::size_t i = 0; i < spare.size(); ++i) {
        batch.out[i] = spare[i].real();
        energy = {energy[0] + detail::square<double>(spare[i].real()),
                  energy[1] + detail::square<double>(spare[i].imag())};
      }
      if (energy[1] > 1e-8 * energy[0])
        console.warn(
            "the images are complex, and only their real part is written; .npy keeps both");
    };
    Pipeline<Real>{images.count, *info.options.threads, rows.info.samples(), images.samples(), read,
                   compute,      writer.get()}
        .run(console, "synthesize");
    writer->finish();
  }

  OutputFlags output_;
  CommonFlags common_;
  Path input_;
};

}  // namespace

std::unique_ptr<Command> synthesize_command() { return std::make_unique<Synthesize>(); }

}  // namespace fdht::cli
