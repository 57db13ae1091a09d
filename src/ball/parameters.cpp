#include "ball/parameters.hpp"

#include <algorithm>
#include <cmath>

namespace fdht::detail {
namespace {

double tolerance_of(const BallSettings& settings, const BallModes& modes) {
  return std::max(smallest_tolerance,
                  std::min(settings.eps, coarsest_eps) / error_scatter(modes.count()));
}

/// Dividing by the kernels' spectra magnifies rounding. It does so less on a finer grid, and less
/// where a slice's nodes reach further past its pixels.
struct Headroom {
  double oversampling;
  double overhang;  ///< In widths of the kernel.
};

/// The values are set so that the errors that bench/ball/errors.cpp measures stay below eps.
Headroom headroom_for(double eps, double rounding) {
  constexpr double widest_overhang = 1.2;
  constexpr double smallest_eps_of_cheapest_grid = 1e-8;
  const double oversampling = least_hankel_oversampling(eps, rounding);
  if (oversampling > cheapest_oversampling) return {oversampling, widest_overhang};
  return eps < smallest_eps_of_cheapest_grid ? Headroom{1.5, 0.7} : Headroom{oversampling, 1.0 / 3};
}

Interpolation ball_interpolation(double factor, const BallSettings& settings,
                                 const BallModes& modes, double rounding) {
  // The errors of the four interpolations add in squares.
  const double allowed = std::min(settings.eps, coarsest_eps) / 2;
  const bool has_low_degrees_only = settings.max_degree == modes.max_degree();
  return cheapest_interpolation(factor, error_scatter(modes.count(), has_low_degrees_only),
                                headroom_for(settings.eps, rounding).oversampling, allowed);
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
