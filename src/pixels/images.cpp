#include "fdht/images.hpp"

#include <vector>

#include "pixels/ctf.hpp"
#include "pixels/image_dft.hpp"
#include "support/arguments.hpp"
#include "support/limits.hpp"
#include "support/parallel.hpp"

namespace fdht {
namespace detail {
namespace {

template <class Real>
void apply(const Offset& offset, ImageDft<Real>& dft) {
  const int size = dft.size();
  // A real image's Nyquist wave can only fade as it moves.
  const auto factor = [&](int index, double distance) {
    const double angle = -2 * pi * dft.frequency(index) * std::remainder(distance, size) / size;
    return std::complex<Real>(
        std::complex(std::cos(angle), 2 * index == size ? 0 : std::sin(angle)));
  };
  std::vector<std::complex<Real>> factors(size);
  for (int j = 0; j < size; ++j) factors[j] = factor(j, offset.columns);
  for (int i = 0; i < size; ++i) {
    const std::complex<Real> a = factor(i, offset.rows);
    Real* const re = dft.re(i);
    Real* const im = dft.im(i);
    for (int j = 0; j < size; ++j) {
      const Real cos = a.real() * factors[j].real() - a.imag() * factors[j].imag();
      const Real sin = a.real() * factors[j].imag() + a.imag() * factors[j].real();
      const Real turned = re[j] * cos - im[j] * sin;
      im[j] = re[j] * sin + im[j] * cos;
      re[j] = turned;
    }
  }
}

template <class Real>
void apply(const Ctf& ctf, ImageDft<Real>& dft) {
  const int size = dft.size();
  const Chirp mean = ctf_chirp(ctf, 1.0 / size);
  Ctf excess = ctf;
  excess.defocus = ctf.astigmatism;
  const std::complex<double> astigmatism =
      ctf_chirp(excess, 1.0 / size).quadratic * std::polar(1.0, ctf.astigmatism_angle * pi / 90);

  // The Nyquist frequency has no sign, so it takes no part in the term that is odd.
  std::vector<double> squares(size);
  std::vector<double> odd(size);
  for (int j = 0; j < size; ++j) {
    squares[j] = square(dft.frequency(j));
    odd[j] = 2 * j == size ? 0 : dft.frequency(j);
  }
  const double sign = std::copysign(1.0, ctf.scale);
  for (int i = 0; i < size; ++i) {
    const double row_square = squares[i];
    const double cross = 2 * astigmatism.imag() * odd[i];
    Real* const re = dft.re(i);
    Real* const im = dft.im(i);
    for (int j = 0; j < size; ++j) {
      const double squared = row_square + squares[j];
      const double cycles = (mean.constant + (mean.quadratic + mean.quartic * squared) * squared +
                             astigmatism.real() * (squares[j] - row_square) + cross * odd[j]) /
                            2;
      const auto factor =
          static_cast<Real>(std::copysign(1.0, cycles - ((cycles + rounder) - rounder)) * sign);
      re[j] *= factor;
      im[j] *= factor;
    }
  }
}

template <class Real, class Filter>
void filter_images(std::string_view call, std::string_view name, View<const Real, 3> images,
                   std::span<const Filter> filters, View<Real, 3> out, std::optional<int> threads) {
  const auto [count, rows, columns] = images.shape();
  if (rows != columns || rows < smallest_size || rows > largest_size) {
    reject(call, ": images have shape ", images.shape(), ", but must be square, of size ",
           smallest_size, " to ", largest_size, "; crop or pad them");
  }
  const Check check(call, count);
  check.shape("the outputs", out.shape(), images.shape());
  check.per_image(name, filters.size());
  if (images.data() != out.data()) check.apart(images, out);

  const int size = static_cast<int>(rows);
  const int workers = threads_worth_starting(10.0 * static_cast<double>(images.size()),
                                             checked_threads(call, threads));
  std::vector<ImageDft<Real>> dfts(workers, ImageDft<Real>(size));
  parallel_for(count, workers, [&](std::size_t image, int worker) {
    ImageDft<Real>& dft = dfts[worker];
    dft.clear();
    for (int i = 0; i < size; ++i) std::copy_n(&images[image][i * size], size, dft.re(i));
    dft.forward();
    apply(for_image(filters, image), dft);
    dft.inverse();
    const Real scale = 1 / square(static_cast<Real>(size));
    for (int i = 0; i < size; ++i) {
      std::transform(dft.re(i), dft.re(i) + size, &out[image][i * size],
                     [scale](Real x) { return x * scale; });
    }
  });
}

void check_offsets(std::span<const Offset> offsets) {
  for (std::size_t i = 0; i < offsets.size(); ++i) {
    if (std::isfinite(offsets[i].rows) && std::isfinite(offsets[i].columns)) continue;
    reject("shift: offsets[", i, "] is (", offsets[i].rows, ", ", offsets[i].columns,
           "); every value must be finite");
  }
}

}  // namespace
}  // namespace detail

void shift(View<const float, 3> images, std::span<const Offset> offsets, View<float, 3> out,
           std::optional<int> threads) {
  detail::check_offsets(offsets);
  detail::filter_images("shift", "offsets", images, offsets, out, threads);
}

void shift(View<const double, 3> images, std::span<const Offset> offsets, View<double, 3> out,
           std::optional<int> threads) {
  detail::check_offsets(offsets);
  detail::filter_images("shift", "offsets", images, offsets, out, threads);
}

void flip_phases(View<const float, 3> images, std::span<const Ctf> ctfs, View<float, 3> out,
                 std::optional<int> threads) {
  detail::check_ctfs("flip_phases", ctfs);
  detail::filter_images("flip_phases", "CTFs", images, ctfs, out, threads);
}

void flip_phases(View<const double, 3> images, std::span<const Ctf> ctfs, View<double, 3> out,
                 std::optional<int> threads) {
  detail::check_ctfs("flip_phases", ctfs);
  detail::filter_images("flip_phases", "CTFs", images, ctfs, out, threads);
}

}  // namespace fdht
