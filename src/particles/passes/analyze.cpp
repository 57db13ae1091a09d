// The command analyze: from images as they are stored, or from a map, to a file of coefficients.
#include "io/coefficients.hpp"
#include "io/formats.hpp"
#include "maps/transforms.hpp"
#include "particles/passes/common/command_input.hpp"
#include "particles/passes/common/stream.hpp"

namespace fdht::detail {
namespace {

template <class Real>
void analyze_as(ParticleJob& job, const Path& output, const commands::Expansion& expansion) {
  using Complex = std::complex<Real>;
  const Source& source = job.set.source();
  const Basis<Real> basis(source.shape(), expansion.basis);
  report_basis(expansion.basis, region_of(basis), basis.count(), job.reporter);
  if (needs_fit(expansion.basis) && !expansion.least_squares) {
    job.reporter.warn(
        "with Neumann's boundary, synthesize will not restore the rim from these coefficients, "
        "unless the images fade before it; for that, pass `least_squares=true`");
  }
  const std::size_t height = basis.shape()[0], width = basis.shape()[1];
  const bool is_complex = expansion.basis.kind == Kind::complex;
  const io::Channels channels = is_complex ? io::Channels::complex : io::Channels::grey;
  const bool reads_complex = is_complex && source.stacks()[0].info.channels == channels;

  const auto writer =
      create_npy(job.outputs.create(output), std::array{job.set.count(), basis.count()},
                 io::native_type<Real>, channels);
  write_description(
      job.outputs.create(io::description_path(output)),
      io::CoefficientInfo{basis.shape(), std::is_same_v<Real, double>, basis.options(),
                          source.pixel_size(), expansion.least_squares});

  // The coefficients may be complex, and go straight to the writer, so the last stage is done here.
  const Recipe<Real> recipe = job.recipe(basis, {.least_squares = expansion.least_squares});
  const auto expand_into = [&](Prepared<Real>& batch, std::size_t /*first*/, Real* out) {
    const View<const Real, 3> pixels = batch.pixels;
    const View<const Complex, 3> complex_pixels(reinterpret_cast<const Complex*>(pixels.data()),
                                                {batch.count(), height, width});
    const View<Complex, 2> rows(reinterpret_cast<Complex*>(out), {batch.count(), basis.count()});
    batch.convergence = reads_complex ? expand(recipe, complex_pixels, rows)
                        : is_complex  ? expand(recipe, pixels, rows)
                                      : expand(recipe, pixels, View<Real, 2>(out, rows.shape()));
  };
  const StreamOptions options{.name = "analyze",
                              .last = reads_complex ? Stage::repaired : Stage::edited,
                              .writer = writer.get(),
                              .out_values = basis.count() * static_cast<int>(channels),
                              .channels = reads_complex ? channels : io::Channels::grey};
  stream(job.whole(), recipe, options, expand_into).report(job, recipe.steps);
  job.commit();
}

}  // namespace
}  // namespace fdht::detail

namespace fdht {

void commands::analyze(const Input& input, const Output& output, const Expansion& expansion,
                       const Monitor& monitor) {
  using namespace detail;
  if (io::format_of_name(output.path) != io::Format::npy)
    reject("coefficients are stored as NPY, so the output ", output.path.string(),
           " must end in .npy");
  if (input.volume) return analyze_map(only_map_of(input), output, expansion, monitor);
  ParticleJob job(images_of(input, expansion), monitor, output, shapes_for(expansion));
  (expansion.is_double() ? analyze_as<double> : analyze_as<float>)(job, output.path, expansion);
}

}  // namespace fdht
