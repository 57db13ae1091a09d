// The mean product of two outside pixels at each lag is the noise's autocorrelation, whatever the
// shape of the region. Its Hankel transform is the spectrum.
#include "fdht/noise.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "math/radial_filters.hpp"
#include "pixels/domain.hpp"
#include "pixels/image_dft.hpp"
#include "pixels/tally.hpp"
#include "support/arguments.hpp"
#include "support/finite.hpp"
#include "support/limits.hpp"
#include "support/parallel.hpp"

namespace fdht {
namespace {

using detail::ImageDft;
using detail::reject;
using detail::square;

/// The spectrum is at least the variance over this. It is a judgement: a higher floor hides real
/// dips, and a lower one lets whitening magnify the estimate's own error.
constexpr double deepest_dip = 1000;
/// The accuracy of the Hankel transform. It is a judgement, well below the statistical error.
constexpr double spectrum_eps = 1e-4;

template <class Real>
void add_power(ImageDft<Real>& dft, double* power) {
  dft.forward();
  const auto add_powers = detail::TallyKernels::chosen().of<Real>().add_powers;
  for (int i = 0; i < dft.size(); ++i, power += dft.size())
    add_powers(dft.re(i), dft.im(i), dft.size(), power);
}

/// Leaves the sum of products at each lag in the real part of `dft`, times its number of entries.
void correlate(const std::vector<double>& power, ImageDft<double>& dft) {
  dft.clear();
  for (int i = 0; i < dft.size(); ++i) std::copy_n(&power[i * dft.size()], dft.size(), dft.re(i));
  dft.inverse();
}

/// Tapers the autocorrelation. It is 1 up to half the longest lag, so a short correlation is
/// unbiased.
double lag_window(double fraction) {
  return square(std::sin(detail::pi * std::clamp(1 - fraction, 0.0, 0.5)));
}

}  // namespace

NoiseEstimator::NoiseEstimator(int size, double radius, std::optional<int> threads,
                               std::optional<double> outer_radius)
    : NoiseEstimator({size, size}, detail::Region::central_pixel({size, size}), radius, threads,
                     outer_radius) {}

NoiseEstimator::NoiseEstimator(std::array<int, 2> shape, std::array<double, 2> centre,
                               double radius, std::optional<int> threads,
                               std::optional<double> outer_radius)
    : shape_(shape), threads_(detail::checked_threads("NoiseEstimator", threads)) {
  for (int axis = 0; axis < 2; ++axis) {
    detail::checked_size("NoiseEstimator", shape[axis]);
    if (centre[axis] >= 0 && centre[axis] <= shape[axis] - 1) continue;
    reject("NoiseEstimator: the centre's ", axis == 0 ? "row" : "column", " is ", centre[axis],
           "; give one from 0 to ", shape[axis] - 1);
  }
  double farthest = 0;
  detail::for_each_distance({shape, centre, radius}, [&](std::size_t index, double distance) {
    farthest = std::max(farthest, distance);
    if (distance < radius || !(distance <= outer_radius.value_or(distance))) return;
    const auto pixel = static_cast<int>(index);
    if (outside_.empty() || pixel % shape[1] == 0 ||
        outside_.back().first + outside_.back().length != pixel)
      outside_.push_back({pixel, 0});
    ++outside_.back().length;
    ++pixels_;
  });
  if (!(radius >= 0) || outside_.empty()) {
    reject("NoiseEstimator: radius ", radius, " leaves no pixel outside; give one from 0 to ",
           outer_radius.value_or(farthest));
  }
  longest_lag_ = std::max(1, std::min(shape[0], shape[1]) / 4);
  padded_size_ = detail::fft_length(std::max(shape[0], shape[1]) + longest_lag_, 1);
  power_.resize(square<std::size_t>(padded_size_));
}

template <class Real>
void NoiseEstimator::add_images(View<const Real, 3> images) {
  const std::size_t count = images.shape(0);
  const std::size_t rows = shape_[0], columns = shape_[1];
  detail::Check("NoiseEstimator", count).shape("images", images.shape(), {count, rows, columns});
  if (count == 0) return;
  for (std::size_t image = 0; image < count; ++image) {
    const std::span<const Real> pixels = images[image];
    for (const auto [first, length] : outside_) {
      const std::size_t pixel = first + detail::first_not_finite(&pixels[first], length);
      if (pixel == static_cast<std::size_t>(first) + length) continue;
      reject("NoiseEstimator: images[", image, ", ", pixel / columns, ", ", pixel % columns,
             "] is ", pixels[pixel], "; every pixel outside the radius must be finite");
    }
  }
  const double level = count_ > 0 ? level_ : images[0][outside_[0].first];

  // Two images share a DFT: their cross term is odd, and drops out of a radial average.
  // Groups are summed in their order, so the threads do not show in the result.
  constexpr std::size_t group = 16;
  const int workers =
      static_cast<int>(std::min<std::size_t>(threads_, detail::divide_up(count, group)));
  std::vector<ImageDft<Real>> dfts(workers, ImageDft<Real>(padded_size_));
  std::vector<std::vector<double>> powers(workers);
  std::vector<double> totals(count);
  for (std::size_t first = 0; first < count; first += workers * group) {
    detail::parallel_for(workers, workers, [&](std::size_t part, int /*worker*/) {
      ImageDft<Real>& dft = dfts[part];
      powers[part].assign(power_.size(), 0);
      const std::size_t end = std::min(count, first + (part + 1) * group);
      for (std::size_t image = first + part * group; image < end; ++image) {
        if (image % 2 == 0) dft.clear();
        for (const auto [first_pixel, length] : outside_) {
          const auto [row, column] = std::div(first_pixel, shape_[1]);
          const Real* const from = &images[image][first_pixel];
          Real* const to = (image % 2 == 0 ? dft.re(row) : dft.im(row)) + column;
          for (int i = 0; i < length; ++i) to[i] = static_cast<Real>(from[i] - level);
        }
        if (image % 2 == 0 && image + 1 < end) continue;
        add_power(dft, powers[part].data());
        // The transform at frequency 0 holds the sums of both images.
        totals[image] = double{*dft.re(0)} + *dft.im(0);
      }
    });
    for (const std::vector<double>& power : powers) {
      std::transform(power.begin(), power.end(), power_.begin(), power_.begin(), std::plus());
    }
  }
  level_ = level;
  sum_ = std::accumulate(totals.begin(), totals.end(), sum_);
  count_ += count;
}

void NoiseEstimator::add(View<const float, 3> images) { add_images(images); }
void NoiseEstimator::add(View<const double, 3> images) { add_images(images); }

double NoiseEstimator::mean() const {
  if (count_ == 0) reject("NoiseEstimator: there are no images; add some first");
  return sum_ / static_cast<double>(count_ * pixels_);
}

double NoiseEstimator::variance() const {
  const double squares =
      std::accumulate(power_.begin(), power_.end(), 0.0) / static_cast<double>(power_.size());
  return std::max(0.0, squares / static_cast<double>(count_ * pixels_) - square(mean()));
}

std::vector<double> NoiseEstimator::spectrum(std::span<const double> frequencies) const {
  for (const double frequency : frequencies) {
    if (frequency >= 0 && frequency <= 1) continue;
    reject("NoiseEstimator: frequency ", frequency, " is outside 0 to 1; give cycles per pixel");
  }
  const double squared_mean = square(mean());
  ImageDft<double> products(padded_size_);
  correlate(power_, products);

  ImageDft<double> pairs(padded_size_);
  pairs.clear();
  for (const auto [first, length] : outside_)
    std::fill_n(pairs.re(first / shape_[1]) + first % shape_[1], length, 1);
  std::vector<double> mask_power(power_.size());
  add_power(pairs, mask_power.data());
  correlate(mask_power, pairs);

  const std::size_t side = 2 * longest_lag_ + 1;
  std::vector<double> correlation;
  for (int x = -longest_lag_; x <= longest_lag_; ++x) {
    for (int y = -longest_lag_; y <= longest_lag_; ++y) {
      const int row = detail::wrap(x, padded_size_);
      const int column = detail::wrap(y, padded_size_);
      const double weight = pairs.re(row)[column];
      const bool seen = weight > 0.5 * static_cast<double>(power_.size());
      const double mean_product = products.re(row)[column] / (weight * static_cast<double>(count_));
      correlation.push_back(
          seen ? (mean_product - squared_mean) * lag_window(std::hypot(x, y) / longest_lag_) : 0);
    }
  }

  const detail::TransferFunction transfer = detail::kernel_transfer(
      View<const double, 2>(correlation, {side, side}), longest_lag_, 1, spectrum_eps);
  const double floor = variance() / deepest_dip;
  std::vector<double> values(frequencies.size());
  std::transform(frequencies.begin(), frequencies.end(), values.begin(),
                 [&](double frequency) { return std::max(floor, transfer(frequency)); });
  return values;
}

}  // namespace fdht
