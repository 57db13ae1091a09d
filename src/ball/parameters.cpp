#include "ball/parameters.hpp"

#include <algorithm>
#include <cmath>

namespace fdht::detail {
namespace {

double tolerance_of(const BallSettings& settings, const BallModes& modes) {
  constexpr double all_rounding = 3e-15;
  return std::max(all_rounding, std::min(settings.eps, 1e-2) / error_scatter(modes.count()));
}

bool is_near_rounding(const BallSettings& settings, double rounding) {
  return settings.eps < 1e-12 || settings.eps < 40 * rounding;
}

Interpolation ball_interpolation(double factor, const BallSettings& settings,
                                 const BallModes& modes, double rounding) {
  // Dividing by the kernels' spectra magnifies rounding, and more so on a tighter grid.
  const double least = settings.eps < 1e-13                   ? 2.3
                       : settings.eps < 1e-11                 ? 1.9
                       : is_near_rounding(settings, rounding) ? 1.8
                                                              : 1.35;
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
      // Sharpening near the last node magnifies rounding.
      overhang(across.width * (is_near_rounding(settings, rounding) ? 1.2 : 1.0 / 3)) {}

}  // namespace fdht::detail
