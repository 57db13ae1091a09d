#include "particles/passes/transforms.hpp"

#include "io/coefficients.hpp"
#include "io/formats.hpp"
#include "io/star.hpp"
#include "job/pipeline.hpp"
#include "maps/stored_coefficients.hpp"
#include "maps/transforms.hpp"
#include "particles/prepare/preparation.hpp"
#include "support/finite.hpp"

namespace fdht::detail {
namespace {

template <class Real>
void synthesize_as(const Path& input, io::Stack& rows, const io::CoefficientInfo& info,
                   const Path& output, Reporter& reporter, io::Outputs& outputs) {
  using Complex = std::complex<Real>;
  using Batch = typename Pipeline<Real>::Batch;
  const auto basis = stored_basis<Basis<Real>>(input, info, rows.info);
  const io::Format format = io::stack_format(output);
  const std::size_t size = basis.size();
  const bool is_complex = info.options.kind == Kind::complex;
  const io::StackInfo images{format,
                             rows.info.count,
                             size,
                             size,
                             io::native_type<Real>,
                             format == io::Format::npy ? rows.info.channels : io::Channels::grey,
                             info.pixel_size};
  const auto writer = create_stack(outputs.create(output), images);

  const auto read = [&](const Batch& batch) {
    rows.read(batch.first, batch.count, batch.in);
    const std::size_t row =
        first_not_finite(batch.in, batch.count * rows.info.samples()) / rows.info.samples();
    if (row < batch.count)
      fail(input, "a coefficient of image ", batch.first + row + 1,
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
    keep_real_part<Real>(spare, batch.out, reporter);
  };
  Pipeline<Real>{images.count, *info.options.threads, rows.info.samples(), images.samples(), read,
                 compute,      writer.get()}
      .run(reporter, "synthesize");
  writer->finish();
}

}  // namespace

template <class Real>
void analyze(Job& job, const Path& output, const Options& options, bool least_squares) {
  using Complex = std::complex<Real>;
  const Source& source = job.set.source();
  const Basis<Real> basis(source.size(), options);
  const std::size_t size = basis.size();
  const bool is_complex = options.kind == Kind::complex;
  const io::Channels out_channels = is_complex ? io::Channels::complex : io::Channels::grey;
  const io::Channels in_channels =
      source.stacks()[0].info.channels == io::Channels::complex ? out_channels : io::Channels::grey;

  const auto writer =
      create_npy(job.outputs.create(output), std::array{job.set.count(), basis.count()},
                 io::native_type<Real>, out_channels);
  write_description(job.outputs.create(io::description_path(output)),
                    io::CoefficientInfo{basis.size(), std::is_same_v<Real, double>, basis.options(),
                                        source.pixel_size(), least_squares});

  Preparation<Real> preparation(job, basis, {.least_squares = least_squares});
  const auto visit = [&](std::size_t /*first*/, View<Real, 3> stored, Real* out) {
    const View<const Real, 3> pixels =
        in_channels == io::Channels::grey ? preparation.shrunk(stored) : stored;
    const std::size_t count = pixels.shape(0);
    const View<Complex, 2> complex_out(reinterpret_cast<Complex*>(out), {count, basis.count()});
    if (!is_complex) return preparation.expand(pixels, View<Real, 2>(out, complex_out.shape()));
    if (in_channels == io::Channels::grey) return preparation.expand(pixels, complex_out);
    preparation.expand(View<const Complex, 3>(reinterpret_cast<const Complex*>(pixels.data()),
                                              {count, size, size}),
                       complex_out);
  };
  preparation.stream_pixels("analyze", visit,
                            {writer.get(), basis.count() * static_cast<int>(out_channels)},
                            in_channels);
}

void synthesize(const Path& coefficients, const Path& output, bool must_be_a_map,
                std::optional<int> threads, Reporter& reporter, io::Outputs& outputs) {
  // A mistake in the call comes before one in a file.
  if (!io::format_of_name(output) && io::lower_case(output.extension().string()) != ".map")
    reject("the extension of ", output.string(),
           " names no format; use .mrcs, .mrc, .npy, .tif or .png for images, and .mrc, .map or "
           ".npy for a map");
  const std::unique_ptr<io::Stack> rows = io::open_rows(coefficients, reporter.warner());
  auto description = io::read_description(coefficients);
  std::visit([&](auto& info) { info.options.threads = checked_threads("synthesize", threads); },
             description);
  outputs.protect({coefficients, io::description_path(coefficients)});
  if (const auto* const ball = std::get_if<io::BallCoefficientInfo>(&description))
    return synthesize_map(coefficients, *rows, *ball, output, reporter, outputs);
  if (must_be_a_map)
    fail(coefficients,
         "it holds the coefficients of images, not of a volume; leave out `volume=true`");
  const auto& info = std::get<io::CoefficientInfo>(description);
  (info.is_double ? synthesize_as<double> : synthesize_as<float>)(coefficients, *rows, info, output,
                                                                  reporter, outputs);
}

template void analyze<float>(Job&, const Path&, const Options&, bool);
template void analyze<double>(Job&, const Path&, const Options&, bool);

}  // namespace fdht::detail
