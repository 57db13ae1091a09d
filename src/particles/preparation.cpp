#include "particles/preparation.hpp"

#include "io/coefficients.hpp"
#include "particles/pipeline.hpp"
#include "pixels/disk.hpp"
#include "support/finite.hpp"

namespace fdht::cli {
namespace {

const std::vector<Path>& image_paths(const InputFlags& input) {
  for (const Path& path : input.paths) {
    if (io::holds_coefficients(path))
      io::fail(path, "it holds coefficients; turn them into images with fdht synthesize");
  }
  return input.paths;
}

}  // namespace

Job::Job(const CommonFlags& common, const InputFlags& input, const OutputFlags& output)
    : console(common.quiet),
      source(image_paths(input), input.source_options(), console.warner()),
      outputs(output.force) {
  outputs.protect(source.files());
}

void Job::finish() { console.wrote(outputs.commit()); }

double Job::pixel_size(std::string_view needed_for) const {
  const std::optional<double> size = source.pixel_size();
  if (!size)
    io::fail(source.path(), "it gives no pixel size, which ", needed_for,
             " needs; pass --pixel-size");
  return *size;
}

Offset Job::origin(std::size_t image) const {
  const auto [table, row] = source.particle(image);
  return table.origin(row, source.pixel_size());
}

void Job::require_poses(std::string_view needed_for) const {
  for (std::size_t image = 0; image < source.count(); ++image) {
    const auto [table, row] = source.particle(image);
    if (!table.has_pose())
      io::fail(table.path(), "it has neither rlnAnglePsi nor origins, which ", needed_for,
               " needs; give a STAR file from a classification or refinement");
    // Better to meet a bad value now than after an hour.
    origin(image);
    table.psi(row);
  }
}

template <class Real>
void read_checked(io::Source& source, double radius, std::size_t first, std::size_t count,
                  Real* out, io::Channels channels) {
  source.read(first, count, out, channels);
  const detail::Disk disk{source.size(), radius};
  const std::size_t parts = static_cast<int>(channels);
  const std::size_t total = count * disk.pixels() * parts;
  for (std::size_t i = detail::first_not_finite(out, total); i < total; ++i) {
    if (std::isfinite(out[i])) continue;
    const auto [row, column] = std::div(static_cast<int>(i / parts % disk.pixels()), disk.size);
    if (disk.contains(row - disk.centre(), column - disk.centre())) {
      throw io::DataError(text(source.describe(first + i / parts / disk.pixels()), " is ",
                               std::isnan(out[i]) ? "NaN" : "infinite", " at row ", row,
                               ", column ", column,
                               " (from 0), inside the disk; repair it or leave it out"));
    }
    out[i] = 0;
  }
}

template <class Real>
void Images<Real>::stream(const std::string& label, const Visit& visit, io::StackWriter* writer,
                          std::size_t out_values, io::Channels channels) {
  using Batch = typename Pipeline<Real>::Batch;
  const std::size_t size = basis.size();
  const std::size_t width = size * static_cast<int>(channels);
  const Options options = basis.options();
  Pipeline<Real>{
      .count = job.source.count(),
      .threads = *options.threads,
      .in_values = size * width,
      .out_values = out_values,
      .read =
          [&](const Batch& batch) {
            read_checked(job.source, *options.radius, batch.first, batch.count, batch.in, channels);
          },
      .compute =
          [&](const Batch& batch) {
            visit(batch.first, {batch.in, {batch.count, size, width}}, batch.out);
          },
      .writer = writer,
  }
      .run(job.console, label);

  if (unconverged_ > 0) {
    job.console.warn(text("least squares did not converge for ", unconverged_,
                          " images, with residuals up to ", rounded(worst_residual_, 2),
                          "; lower --bandlimit"));
  }
  unconverged_ = 0;
}

template <class Real>
void Images<Real>::transform(const std::string& label, const Edit& edit, io::StackWriter& writer) {
  const auto visit = [&](std::size_t first, View<Real, 3> images, Real* out) {
    basis.synthesize(edit(first, images), {out, images.shape()});
  };
  stream(label, visit, &writer, detail::square<std::size_t>(basis.size()));
}

template <class Real>
View<Real, 2> Images<Real>::expand(View<const Real, 3> images) {
  coefficients_.resize(images.shape(0) * basis.count());
  const View<Real, 2> coefficients(coefficients_.data(), {images.shape(0), basis.count()});
  expand(images, coefficients);
  return coefficients;
}

template <class Real>
void Images<Real>::centre(std::size_t first, View<Real, 3> images) const {
  std::vector<Offset> origins;
  for (std::size_t i = 0; i < images.shape(0); ++i) origins.push_back(job.origin(first + i));
  shift(images, origins, images, basis.options().threads);
}

template class Images<float>;
template class Images<double>;
template void read_checked(io::Source&, double, std::size_t, std::size_t, float*, io::Channels);
template void read_checked(io::Source&, double, std::size_t, std::size_t, double*, io::Channels);

}  // namespace fdht::cli
