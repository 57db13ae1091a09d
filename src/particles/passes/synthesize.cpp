// The command synthesize: from a file of coefficients back to images, or to a map.
#include "fdht/commands.hpp"
#include "io/formats.hpp"
#include "job/pipeline.hpp"
#include "maps/stored_coefficients.hpp"
#include "maps/transforms.hpp"
#include "support/finite.hpp"

namespace fdht::detail {
namespace {

template <class Real>
void synthesize_as(const Path& input, io::Stack& rows, const io::CoefficientInfo& info,
                   const Path& output, Job& job) {
  using Complex = std::complex<Real>;
  using Piece = typename Pipeline<Real>::Batch;
  const auto basis = stored_basis<Basis<Real>>(input, info, rows.info);
  const io::Format format = io::stack_format(output);
  const std::size_t height = basis.shape()[0], width = basis.shape()[1];
  const bool is_complex = info.options.kind == Kind::complex;
  const io::StackInfo images{format,
                             rows.info.count,
                             height,
                             width,
                             io::native_type<Real>,
                             format == io::Format::npy ? rows.info.channels : io::Channels::grey,
                             info.pixel_size};
  const auto writer = create_stack(job.outputs.create(output), images);

  const auto read = [&](const Piece& batch) {
    rows.read(batch.first, batch.count, batch.in);
    const std::size_t row =
        first_not_finite(batch.in, batch.count * rows.info.samples()) / rows.info.samples();
    if (row < batch.count)
      fail(input, "a coefficient of image ", batch.first + row + 1,
           " is NaN or infinite; repair it");
  };
  std::vector<Complex> spare;
  const auto compute = [&](const Piece& batch) {
    const std::array shape = {batch.count, height, width};
    if (!is_complex)
      return basis.synthesize(View<const Real, 2>(batch.in, {batch.count, basis.count()}),
                              {batch.out, shape});
    const View<const Complex, 2> coefficients(reinterpret_cast<const Complex*>(batch.in),
                                              {batch.count, basis.count()});
    if (images.channels == io::Channels::complex)
      return basis.synthesize(coefficients, {reinterpret_cast<Complex*>(batch.out), shape});
    spare.resize(batch.count * height * width);
    basis.synthesize(coefficients, {spare.data(), shape});
    keep_real_part<Real>(spare, batch.out, job.reporter);
  };
  Pipeline<Real>{images.count, *info.options.threads, rows.info.samples(), images.samples(), read,
                 compute,      writer.get()}
      .run(job.reporter, "synthesize");
  writer->finish();
}

}  // namespace
}  // namespace fdht::detail

namespace fdht {

void commands::synthesize(const io::Path& coefficients, const Output& output,
                          const SynthesizeOptions& options, const Monitor& monitor) {
  using namespace detail;
  // A mistake in the call is reported before one in a file.
  if (!io::format_of_name(output.path) && !io::names_a_map(output.path)) {
    reject("the extension of ", output.path.string(),
           " names no format; use .mrcs, .mrc, .npy, .tif or .png for images, and .mrc, .map or "
           ".npy for a map");
  }
  Job job(monitor, output);
  const std::unique_ptr<io::Stack> rows = io::open_rows(coefficients, job.reporter.warner());
  auto description = io::read_description(coefficients);
  const int threads = checked_threads("synthesize", options.threads);
  std::visit([&](auto& info) { info.options.threads = threads; }, description);
  job.outputs.protect({coefficients, io::description_path(coefficients)});
  if (const auto* const ball = std::get_if<io::BallCoefficientInfo>(&description)) {
    synthesize_map(coefficients, *rows, *ball, output.path, job);
  } else if (options.volume) {
    fail(coefficients,
         "it holds the coefficients of images, not of a volume; leave out `volume=true`");
  } else {
    const auto& info = std::get<io::CoefficientInfo>(description);
    (info.is_double ? synthesize_as<double> : synthesize_as<float>)(coefficients, *rows, info,
                                                                    output.path, job);
  }
  job.commit();
}

}  // namespace fdht
