#include "fdht/images.hpp"

#include <vector>

#include "pixels/ctf.hpp"
#include "pixels/fourier_edit.hpp"
#include "support/arguments.hpp"
#include "support/limits.hpp"

namespace fdht {
namespace detail {
namespace {

template <class Pixel>
int square_size(std::string_view call, View<const Pixel, 3> images) {
  const auto [count, rows, columns] = images.shape();
  if (rows != columns || rows < smallest_size || rows > largest_size) {
    reject(call, ": images have shape ", images.shape(), ", but must be square, of size ",
           smallest_size, " to ", largest_size, "; crop or pad them");
  }
  return static_cast<int>(rows);
}

template <class Pixel>
void edit_images(std::string_view call, std::string_view name, View<const Pixel, 3> images,
                 const std::vector<Edit>& edits, View<Pixel, 3> out, std::optional<int> threads) {
  using Real = decltype(std::real(Pixel{}));
  const int size = square_size(call, images);
  const Check check(call, images.shape(0));
  check.shape("the outputs", out.shape(), images.shape());
  check.per_image(name, edits.size());
  if (images.data() != out.data()) check.apart(images, out);
  FourierEdit<Real>(size, size).apply(images, edits, out, checked_threads(call, threads));
}

template <class Pixel>
void shift_images(View<const Pixel, 3> images, std::span<const Offset> offsets, View<Pixel, 3> out,
                  std::optional<int> threads) {
  std::vector<Edit> edits;
  for (const Offset offset : offsets) {
    if (!std::isfinite(offset.rows) || !std::isfinite(offset.columns)) {
      reject("shift: offsets[", edits.size(), "] is (", offset.rows, ", ", offset.columns,
             "); every value must be finite");
    }
    edits.push_back({.offset = offset});
  }
  edit_images("shift", "offsets", images, edits, out, threads);
}

template <class Real>
void flip_images(View<const Real, 3> images, std::span<const Ctf> ctfs, View<Real, 3> out,
                 std::optional<int> threads) {
  check_ctfs("flip_phases", ctfs);
  std::vector<Edit> edits;
  for (const Ctf& ctf : ctfs) edits.push_back({.flip = ctf});
  edit_images("flip_phases", "CTFs", images, edits, out, threads);
}

template <class Real>
void crop_images(View<const Real, 3> images, View<Real, 3> out, std::optional<int> threads) {
  const int size = square_size("downsample", images);
  const std::size_t box = out.shape(1);
  check_box("downsample: box", static_cast<std::int64_t>(box), size);
  const Check check("downsample", images.shape(0));
  check.shape("the outputs", out.shape(), {images.shape(0), box, box});
  check.apart(images, out);
  FourierEdit<Real>(size, static_cast<int>(box))
      .apply(images, {}, out, checked_threads("downsample", threads));
}

}  // namespace
}  // namespace detail

void shift(View<const float, 3> images, std::span<const Offset> offsets, View<float, 3> out,
           std::optional<int> threads) {
  detail::shift_images(images, offsets, out, threads);
}

void shift(View<const double, 3> images, std::span<const Offset> offsets, View<double, 3> out,
           std::optional<int> threads) {
  detail::shift_images(images, offsets, out, threads);
}

void shift(View<const std::complex<float>, 3> images, std::span<const Offset> offsets,
           View<std::complex<float>, 3> out, std::optional<int> threads) {
  detail::shift_images(images, offsets, out, threads);
}

void shift(View<const std::complex<double>, 3> images, std::span<const Offset> offsets,
           View<std::complex<double>, 3> out, std::optional<int> threads) {
  detail::shift_images(images, offsets, out, threads);
}

void flip_phases(View<const float, 3> images, std::span<const Ctf> ctfs, View<float, 3> out,
                 std::optional<int> threads) {
  detail::flip_images(images, ctfs, out, threads);
}

void flip_phases(View<const double, 3> images, std::span<const Ctf> ctfs, View<double, 3> out,
                 std::optional<int> threads) {
  detail::flip_images(images, ctfs, out, threads);
}

void downsample(View<const float, 3> images, View<float, 3> out, std::optional<int> threads) {
  detail::crop_images(images, out, threads);
}

void downsample(View<const double, 3> images, View<double, 3> out, std::optional<int> threads) {
  detail::crop_images(images, out, threads);
}

}  // namespace fdht
