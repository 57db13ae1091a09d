#include "math/windows.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "math/linear_algebra.hpp"

namespace fdht::detail {
namespace {

// The tolerances of the polynomials that stand in for each function, as shares of eps. They are
// judgements, which trade a few more terms for a negligible share of the error.
constexpr double grid_kernel_share = 1e-3, sinc_share = 1e-2, blob_share = 1e-4, taper_share = 1e-2;

/// I_order(z) / (z/2)^order, for order 0 or 1, from z².
Extended scaled_bessel_i(int order, Extended z_squared) {
  constexpr double rounding = 1e-19;  // The epsilon of 64 bits.
  Extended sum = 1;
  Extended term = 1;
  for (int k = 1; extended::abs(term) > rounding * sum; ++k) {
    term *= z_squared / (4 * k * (k + order));
    sum += term;
  }
  return sum;
}

Extended kaiser(Extended shape, Extended fraction_of_half_width) {
  return scaled_bessel_i(0, square(shape) * (1 - square(fraction_of_half_width)));
}

Extended sinc(Extended x) { return x == 0 ? 1 : extended::wave(x).imag / x; }

// The shape is that of Beatty, Nishimura and Pauly (IEEE Trans. Med. Imaging 24, 2005), with 0.4
// for their 0.8, which suits a disk.
double kaiser_shape(double width, double oversampling) {
  return pi * std::sqrt(square(width * (1 - 0.5 / oversampling)) - 0.4);
}

/// Returns the spectrum of Kaiser's window less 1, which is 0 at its ends.
Extended kaiser_spectrum(Extended shape, double width, Extended cycles_per_cell) {
  const Extended angle = extended::pi * width * cycles_per_cell;
  const Extended z = extended::sqrt(square(shape) - square(angle));
  return width * (extended::sinh(z) / z - sinc(angle));
}

}  // namespace

GridKernel::GridKernel(int width, double oversampling, double eps)
    : shape_(kaiser_shape(width, oversampling)),
      peak_(kaiser(shape_, 0)),
      weights_([&](Extended x) { return (kaiser(shape_, 2 * x / width) - 1) / peak_; }, width,
               eps * grid_kernel_share) {}

double GridKernel::spectrum(Extended cycles_per_cell) const {
  return static_cast<double>(kaiser_spectrum(shape_, weights_.taps(), cycles_per_cell) / peak_);
}

FreeKernel::FreeKernel(double width, double oversampling, double eps)
    : width_(width),
      oversampling_(oversampling),
      shape_(kaiser_shape(width, oversampling)),
      profile_([&, peak = kaiser(shape_, 0)](
                   Extended q) { return (scaled_bessel_i(0, square(shape_) * q) - 1) / peak; },
               eps * grid_kernel_share),
      inverse_spectrum_(
          [&, peak = kaiser(shape_, 0)](Extended squared) {
            return peak /
                   kaiser_spectrum(shape_, width, extended::sqrt(squared) / (2 * oversampling));
          },
          eps * taper_share) {}

// This finds the shortest least-squares fit that meets eps, or is as good as rounding allows.
std::vector<double> GridKernel::inverse_filter(double oversampling, double eps) const {
  constexpr int most_taps = 52;
  constexpr int waves = most_taps + 28;
  constexpr double rounding = 4e-15;  // A judgement of the best that the fit reaches in doubles.
  // Each row is one frequency's response times the spectrum, which should be 1.
  Matrix all(waves, most_taps);
  Matrix ones(waves, 1);
  for (int i = 0; i < waves; ++i) {
    const Extended frequency =
        extended::wave(extended::pi / 2 * i / (waves - 1)).imag / (2 * oversampling);
    const Extended step = 2 * extended::wave(2 * extended::pi * frequency).real;
    Extended value = 2 * spectrum(frequency);
    Extended previous = value * step / 2;
    for (int tap = 0; tap < most_taps; ++tap) {
      all[i][tap] = static_cast<double>(tap > 0 ? value : value / 2);
      previous = std::exchange(value, step * value - previous);
    }
    ones[i][0] = 1;
  }
  const double allowed = std::max(eps, rounding);
  for (int taps = 3;;) {
    const Matrix filter = damped_least_squares(with_columns(all, taps), ones, allowed / 100);
    double error = 0;
    for (int i = 0; i < waves; ++i)
      error = std::max(error, std::abs(std::inner_product(all[i], all[i] + taps, filter[0], -1.0)));
    if (error <= allowed || taps == most_taps) return filter.values;
    constexpr double best_gain_of_a_tap = 1.7;  // A judgement. A larger one means more fits.
    taps = std::min(most_taps, taps + ceil_to_int(std::log(error / allowed) / best_gain_of_a_tap));
  }
}

// The spectrum goes as exp(π width √(lobe² - f²)), and f has its alias at 1 - f.
double highest_frequency(int width, double oversampling, double most_aliasing) {
  const double lobe = 1 - 0.5 / oversampling;
  const double fall =
      std::clamp(-std::log(most_aliasing) / (pi * width), 0.0, std::sqrt(1 - 1 / oversampling));
  return 0.5 - fall * std::sqrt((square(lobe) - (1 + square(fall)) / 4) / (1 + square(fall)));
}

TapWeights windowed_sinc(double oversampling, double eps) {
  // The error is about exp(-shape), and the shape that fits the guard band grows with the taps.
  const double shape_per_tap = pi / 2 * (1 - 1 / oversampling);
  const int taps = ceil_to_int(std::log(1 / eps) / shape_per_tap);
  const Extended shape = shape_per_tap * taps;
  const Extended peak = kaiser(shape, 0);
  return {[&](Extended x) { return sinc(extended::pi * x) * kaiser(shape, 2 * x / taps) / peak; },
          taps, eps * sinc_share};
}

// The taper's main lobe ends near r = 2 oversampling - 1, where the rings' first alias begins.
Blob::Blob(double width, double oversampling, double eps)
    : radius_(width / 2 * pi / oversampling),
      shape_squared_(square(radius_ * (2 * oversampling - 1)) - 8),
      profile_([&, volume = extended::pi * square<Extended>(radius_) *
                            scaled_bessel_i(1, shape_squared_)](
                   Extended q) { return scaled_bessel_i(0, shape_squared_ * q) / volume; },
               eps * blob_share),
      inverse_taper_(
          [&, centre = scaled_bessel_i(1, shape_squared_)](Extended r_squared) {
            return centre /
                   scaled_bessel_i(1, shape_squared_ - square<Extended>(radius_) * r_squared);
          },
          eps * taper_share) {}

}  // namespace fdht::detail
