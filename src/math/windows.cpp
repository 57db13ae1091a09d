#include "math/windows.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace fdht::detail {
namespace {

/// I_order(z) / (z/2)^order, for order 0 or 1, from z².
Extended scaled_bessel_i(int order, Extended z_squared) {
  Extended sum = 1;
  Extended term = 1;
  for (int k = 1; std::abs(term) > 1e-19L * sum; ++k) {
    term *= z_squared / (4 * k * (k + order));
    sum += term;
  }
  return sum;
}

Extended kaiser(Extended shape, Extended fraction_of_half_width) {
  return scaled_bessel_i(0, square(shape) * (1 - square(fraction_of_half_width)));
}

Extended sinc(Extended x) { return x == 0 ? 1 : std::sin(x) / x; }

}  // namespace

// The shape is that of Beatty, Nishimura and Pauly (IEEE Trans. Med. Imaging 24, 2005), with 0.4
// for their 0.8, which suits a disk.
GridKernel::GridKernel(int width, double oversampling, double eps)
    : shape_(pi * std::sqrt(square(width * (1 - 0.5 / oversampling)) - 0.4)),
      weights_([&, peak = kaiser(shape_, 0)](
                   Extended x) { return (kaiser(shape_, 2 * x / width) - 1) / peak; },
               width, eps * 1e-3) {}

double GridKernel::spectrum(Extended cycles_per_cell) const {
  const Extended angle = extended_pi * weights_.taps() * cycles_per_cell;
  const Extended z = std::sqrt(square(shape_) - square(angle));
  return static_cast<double>(weights_.taps() * (std::sinh(z) / z - sinc(angle)) /
                             kaiser(shape_, 0));
}

// A polynomial in cos ω is a filter, and Horner's rule builds it by repeated convolution.
std::vector<double> GridKernel::inverse_filter(double oversampling, double eps) const {
  const Extended edge = std::cos(extended_pi / oversampling);
  const double peak = spectrum(0);
  const Polynomial response(
      [&](Extended t) {
        return peak / spectrum(std::acos(1 - t * (1 - edge)) / (2 * extended_pi));
      },
      eps, 2 * Polynomial::entire);
  // The polynomial's variable is 2t - 1.
  const Extended centre = (1 + edge) / (1 - edge);
  const Extended side = -1 / (1 - edge);
  const std::vector<double>& powers = response.coefficients();
  std::vector<Extended> taps(powers.size() + 1);
  for (auto power = powers.rbegin(); power != powers.rend(); ++power) {
    Extended before = taps[1];
    for (std::size_t m = 0; m < powers.size(); ++m)
      before = std::exchange(taps[m], centre * taps[m] + side * (before + taps[m + 1]));
    taps[0] += *power / peak;
  }
  return {taps.begin(), taps.end() - 1};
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
  return {[&](Extended x) { return sinc(extended_pi * x) * kaiser(shape, 2 * x / taps) / peak; },
          taps, eps * 1e-2};
}

// The taper's main lobe ends near r = 2 oversampling - 1, where the rings' first alias begins.
Blob::Blob(double width, double oversampling, double eps)
    : radius_(width / 2 * pi / oversampling),
      shape_squared_(square(radius_ * (2 * oversampling - 1)) - 8),
      profile_([&, volume = extended_pi * square<Extended>(radius_) *
                            scaled_bessel_i(1, shape_squared_)](
                   Extended q) { return scaled_bessel_i(0, shape_squared_ * q) / volume; },
               eps * 1e-4),
      inverse_taper_(
          [&, centre = scaled_bessel_i(1, shape_squared_)](Extended r_squared) {
            return centre /
                   scaled_bessel_i(1, shape_squared_ - square<Extended>(radius_) * r_squared);
          },
          eps * 1e-2) {}

}  // namespace fdht::detail
