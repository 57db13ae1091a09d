#include "particles/passes/write_images.hpp"

#include <algorithm>
#include <limits>

#include "job/pipeline.hpp"
#include "particles/set/reader.hpp"
#include "particles/write/image_output.hpp"
#include "pixels/fourier_edit.hpp"
#include "support/arguments.hpp"

namespace fdht::detail {
namespace {

/// Only NPY keeps doubles, so in the others a value may not be beyond a float's range either.
template <class Real>
std::size_t first_unstorable(std::span<const Real> values, io::Format format) {
  if (std::is_same_v<Real, float> || format == io::Format::npy)
    return first_not_finite(values.data(), values.size());
  return std::ranges::find_if_not(
             values, [](Real x) { return std::abs(x) <= std::numeric_limits<float>::max(); }) -
         values.begin();
}

void warn_if_a_mask_is_blurred(Job& job) {
  const NoisePlace place = job.survey().mask.noise_place;
  if (place != NoisePlace::ring && place != NoisePlace::top_of_band) return;
  job.reporter.warn(
      "the images are masked, and shrinking blurs the mask so that their noise is harder to "
      "measure; "
      "for pca or denoise, pass `box` to that command and give it the originals");
}

template <class Real>
void copy_as(Job& job, const Path& output, int threads) {
  using Batch = typename Pipeline<Real>::Batch;
  const std::size_t size = job.set.stored_size();
  const std::size_t box = job.set.size();
  const io::Format format = io::format_of_name(output).value_or(io::Format::mrc);
  ImageOutput<Real> images(job, {output}, job.set.count());
  if (box != size) warn_if_a_mask_is_blurred(job);
  Readers readers(job.set, threads);
  const auto read = [&](const Batch& batch) {
    readers.share(batch.count, [&](Reader& reader, std::size_t first, std::size_t count) {
      Real* const pixels = batch.in + first * size * size;
      reader.read_stored(batch.first + first, count, pixels);
      const std::span<const Real> values(pixels, count * size * size);
      if (const std::size_t bad = first_unstorable(values, format); bad < values.size()) {
        throw DataError(
            text(job.set.describe(batch.first + first + bad / (size * size)), " has a pixel of ",
                 values[bad],
                 ", but a stack must be finite in its precision; repair it or leave it out"));
      }
    });
  };
  const FourierEdit<Real> trip(job.set.stored_size(), job.set.size());
  const auto copy = [&](const Batch& batch) {
    trip.apply({batch.in, {batch.count, size, size}}, {}, {batch.out, {batch.count, box, box}},
               threads);
  };
  Pipeline<Real>{job.set.count(), threads, size * size, box * box, read, copy, &images.writer()}
      .run(job.reporter, "write");
  images.finish();
}

}  // namespace

template <class Real>
ImageFile<Real>::ImageFile(const Path& path, bool force, const std::array<std::size_t, 3>& shape,
                           std::optional<double> pixel_size)
    : info_{io::stack_format(path), shape[0],           shape[1],  shape[2],
            io::native_type<Real>,  io::Channels::grey, pixel_size},
      outputs_(force) {
  if (std::ranges::count(shape, 0) > 0)
    reject("write_images: images have shape ", shape, ", and so no pixels; give one or more");
  require_positive("write_images: pixel_size", pixel_size);
  writer_ = create_stack(outputs_.create(path), info_);
}

template <class Real>
void ImageFile<Real>::append(View<const Real, 3> images) {
  const std::size_t count = std::min(images.shape(0), info_.count - written_);
  Check("write_images", count).shape("images", images.shape(), {count, info_.rows, info_.columns});
  const std::span<const Real> values(images.data(), images.size());
  if (const std::size_t bad = first_unstorable(values, info_.format); bad < values.size()) {
    reject("write_images: images[", written_ + bad / info_.samples(), ", ",
           bad / info_.columns % info_.rows, ", ", bad % info_.columns, "] is ", values[bad],
           "; every value must be finite",
           std::isfinite(values[bad]) ? " in float32, unless the file is .npy" : "");
  }
  writer_->append(values);
  written_ += count;
}

template <class Real>
void ImageFile<Real>::commit() {
  if (written_ != info_.count) throw std::logic_error("write_images: some images are missing");
  writer_->finish();
  outputs_.commit();
}

void copy_images(Job& job, const Path& output, int threads) {
  if (output.empty()) reject("write_images: the path is empty; name a file");
  job.set.source().stores_doubles() ? copy_as<double>(job, output, threads)
                                    : copy_as<float>(job, output, threads);
}

template class ImageFile<float>;
template class ImageFile<double>;

}  // namespace fdht::detail
