#include "ball/parameters.hpp"

#include <algorithm>
#include <cmath>

namespace fdht::detail {
namespace {

double tolerance_of(const BallSettings& settings, const BallModes& modes) {
  return std::max(smallest_tolerance, std::min(settings.eps, 1e-2) / error_scatter(modes.count()));
}

/// Dividing by the kernels' spectra magnifies rounding. It does so less on a finer grid, and less
/// where a slice's nodes reach further past its pixels.
struct Headroom {
  double oversampling;
  double overhang;  ///< In widths of the kernel.
};

Headroom headroom_for(double eps, double rounding) {
  if (eps < 1e-13) return {2.3, 1.2};
  if (eps < 1e-11 || eps < 40 * rounding) return {1.85, 1.2};
  return eps < 1e-8 ? Headroom{1.5, 0.7} : Headroom{1.35, 1.0 / 3};
}

Interpolation ball_interpolation(double factor, const BallSettings& settings,
                                 const BallModes& modes, double rounding) {
  const double least = headroom_for(settings.eps, rounding).oversampling;
  // The squares of four shares add up.
  const double allowed = std::min(settings.eps, 1e-2) / 2;
  const bool has_low_degrees_only = settings.max_degree == modes.max_degree();
  const double of_noise = (has_low_degrees_only ? 1.6 : 1) * error_scatter(modes.count()) / 2;
  return cheapest_interpolation(least, [&](int width, double oversampling) {
    return factor * std::pow(oversampling / 1.5, HankelErrorModel{}.exponent) *
               std::max(1.0, of_noise) * aliasing(width, oversampling) <=
           allowed;
  });
}

}  // namespace

BallParameters::BallParameters(const BallSettings& settings, const BallModes& modes,
                               double rounding, int lanes)
    : across(ball_interpolation(HankelErrorModel{}.across, settings, modes, rounding)),
      along(ball_interpolation(HankelErrorModel{}.along, settings, modes, rounding)),
      rings(across, along, {modes.max_degree(), modes.largest_root}, tolerance_of(settings, modes),
            1, lanes),
      overhang(across.width * headroom_for(settings.eps, rounding).overhang) {}

}  // namespace fdht::detail
