// The command downsample, and write_images: writes images as they are, from a set or from memory.
#include <algorithm>
#include <limits>

#include "fdht/passes.hpp"
#include "job/pipeline.hpp"
#include "particles/passes/common/particle_job.hpp"
#include "particles/set/nonfinite.hpp"
#include "particles/set/reader.hpp"
#include "particles/write/image_output.hpp"
#include "support/arguments.hpp"

namespace fdht::detail {
namespace {

/// Returns the index of the first value that would not be finite in the file. Only NPY keeps
/// doubles.
template <class Real>
std::size_t first_unstorable(std::span<const Real> values, io::Format format) {
  if (std::is_same_v<Real, float> || format == io::Format::npy)
    return first_not_finite(values.data(), values.size());
  return std::ranges::find_if_not(
             values, [](Real x) { return std::abs(x) <= std::numeric_limits<float>::max(); }) -
         values.begin();
}

void warn_if_a_mask_is_blurred(ParticleJob& job) {
  const NoisePlace place = job.survey().mask.noise_place;
  if (place != NoisePlace::ring && place != NoisePlace::high_frequencies) return;
  job.reporter.warn(
      "the images are masked, and shrinking blurs the mask so that their noise is harder to "
      "measure; for pca or denoise, pass `box` to that command and give it the originals");
}

template <class Real>
void copy_as(ParticleJob& job, const Path& output, int threads) {
  using Piece = typename Pipeline<Real>::Batch;
  const std::size_t size = job.set.stored_size();
  const std::size_t box = job.set.size();
  const io::Format format = io::format_of_name(output).value_or(io::Format::mrc);
  ImageOutput<Real> images(job, job.set, output, job.set.count());
  if (box != size) warn_if_a_mask_is_blurred(job);
  Readers readers(job.set, threads);
  const auto read = [&](const Piece& batch) {
    readers.share(batch.count, [&](Reader& reader, std::size_t first, std::size_t count) {
      Real* const pixels = batch.in + first * size * size;
      reader.read_stored(batch.first + first, count, pixels);
      const std::span<const Real> values(pixels, count * size * size);
      if (const std::size_t bad = first_unstorable(values, format); bad < values.size()) {
        throw NonfiniteImage(
            text(job.set.describe(batch.first + first + bad / (size * size)), " has a pixel of ",
                 values[bad], ", but a stack must be finite in its precision"),
            {});
      }
    });
  };
  const FourierEdit<Real> shrink(job.set.stored_size(), job.set.size());
  const auto copy = [&](const Piece& batch) {
    shrink.apply({batch.in, {batch.count, size, size}}, {}, {batch.out, {batch.count, box, box}},
                 threads);
  };
  const Pipeline<Real> pipeline{job.set.count(), threads, size * size, box * box, read, copy,
                                &images.writer()};
  naming_all_nonfinite(job.set, job.reporter, [&] { pipeline.run(job.reporter, "write"); });
  images.finish(job.set);
}

}  // namespace
}  // namespace fdht::detail

namespace fdht {

template <class Real>
void write_images_in_pieces(const Output& output, const std::array<std::size_t, 3>& shape,
                            const std::function<View<const Real, 3>()>& next,
                            std::optional<double> pixel_size, const Monitor& monitor) {
  using namespace detail;
  const auto [total, rows, columns] = shape;
  const io::Format format = io::stack_format(output.path);
  if (std::ranges::count(shape, 0) > 0)
    reject("write_images: images have shape ", shape, ", and so no pixels; give one or more");
  require_positive("write_images: pixel_size", pixel_size);
  Job job(monitor, output);
  const auto writer = create_stack(
      job.outputs.create(output.path),
      {format, total, rows, columns, io::native_type<Real>, io::Channels::grey, pixel_size});
  job.reporter.progress("write", 0, total);
  for (std::size_t written = 0; written < total;) {
    const View<const Real, 3> images = next();
    const std::size_t count = std::clamp<std::size_t>(images.shape(0), 1, total - written);
    Check("write_images", count).shape("images", images.shape(), {count, rows, columns});
    const std::span<const Real> values(images.data(), images.size());
    if (const std::size_t bad = first_unstorable(values, format); bad < values.size()) {
      reject("write_images: images[", written + bad / (rows * columns), ", ", bad / columns % rows,
             ", ", bad % columns, "] is ", values[bad], "; every value must be finite",
             std::isfinite(values[bad]) ? " in float32, unless the file is .npy" : "");
    }
    writer->append(values);
    written += count;
    job.reporter.progress("write", written, total);
  }
  writer->finish();
  job.commit();
}

void write_images(const Output& output, View<const float, 3> images,
                  std::optional<double> pixel_size) {
  write_images_in_pieces<float>(
      output, images.shape(), [&] { return images; }, pixel_size);
}

void write_images(const Output& output, View<const double, 3> images,
                  std::optional<double> pixel_size) {
  write_images_in_pieces<double>(
      output, images.shape(), [&] { return images; }, pixel_size);
}

void write_images(const Output& output, const Particles& particles, const Monitor& monitor,
                  std::optional<int> threads) {
  using namespace detail;
  ParticleJob job(particles, monitor, output);
  if (output.path.empty()) reject("write_images: the path is empty; name a file");
  (particles.stores_doubles()
       ? copy_as<double>
       : copy_as<float>)(job, output.path, checked_threads("write_images", threads));
  job.commit();
}

template void write_images_in_pieces(const Output&, const std::array<std::size_t, 3>&,
                                     const std::function<View<const float, 3>()>&,
                                     std::optional<double>, const Monitor&);
template void write_images_in_pieces(const Output&, const std::array<std::size_t, 3>&,
                                     const std::function<View<const double, 3>()>&,
                                     std::optional<double>, const Monitor&);

}  // namespace fdht
