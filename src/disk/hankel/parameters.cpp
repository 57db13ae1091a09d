#include "disk/hankel/parameters.hpp"

#include <algorithm>
#include <cmath>

namespace fdht::detail {
namespace {

/// The matrices grow as L³, and are good to about 1e-13. The work on the pixels does not fall with
/// the bandlimit. The error is largest at the band's edge, which beyond Nyquist is just where least
/// squares magnifies it.
bool is_better_than_polar(const Settings& settings) {
  const double diameter = 2 * settings.disk.radius;
  const double share_of_nyquist = settings.bandlimit / (pi * settings.disk.radius);
  return settings.method == Method::fast && settings.eps >= 1e-11 && share_of_nyquist <= 1.01 &&
         diameter <= (share_of_nyquist >= 0.5 ? 182 : 64);
}

struct Interpolation {
  int width;
  double oversampling;
};

/// The cost is lowest, and nearly constant, from an oversampling of 1.35 to 1.55.
Interpolation choose_interpolation(double factor, const Settings& settings, const Modes& modes,
                                   double rounding) {
  // Dividing by the kernels' spectra magnifies rounding, and more so on a tighter grid.
  const double least = settings.eps < 40 * rounding ? 1.6 : 1.35;
  const double most = least + 0.21;
  // The squares of two shares add up.
  const double allowed = std::min(settings.eps, 1e-2) / std::numbers::sqrt2;
  const auto is_enough = [&](int width, double oversampling) {
    return HankelErrorModel{}.share(factor, width, oversampling, settings, modes) <= allowed;
  };
  Interpolation chosen{4, least};
  while (!is_enough(chosen.width, most)) ++chosen.width;
  while (!is_enough(chosen.width, chosen.oversampling)) chosen.oversampling += 0.005;
  return chosen;
}

}  // namespace

double HankelErrorModel::share(double factor, int width, double oversampling,
                               const Settings& settings, const Modes& modes) const {
  // Smooth images are the worst: the pixels put copies of their spectrum just where aliasing
  // begins. Noise has half their error, but strays further when there are few functions or only low
  // orders.
  const double of_noise = (has_low_orders_only(settings, modes) ? 1.6 : 1) * modes.scatter() / 2;
  return factor * std::pow(oversampling / 1.5, exponent) * std::max(1.0, of_noise) *
         aliasing(width, oversampling);
}

std::optional<HankelParameters> hankel_parameters(const Settings& settings, const Modes& modes,
                                                  double rounding, int lanes) {
  if (!is_better_than_polar(settings)) return {};
  const Interpolation across =
      choose_interpolation(HankelErrorModel{}.across, settings, modes, rounding);
  const Interpolation along =
      choose_interpolation(HankelErrorModel{}.along, settings, modes, rounding);
  const double tolerance = std::min(settings.eps, 1e-2) / modes.scatter();

  const GridKernel kernel(across.width, across.oversampling, tolerance);
  const double spacing = pi / (across.oversampling * modes.largest_root);
  const int inner = -kernel.weights().first_tap(0);
  const int used = inner + kernel.weights().first_tap(1 / spacing) + across.width;
  const int rings = round_up(used, lanes);
  return HankelParameters{
      .across_rings = kernel,
      .along_rings = GridKernel(along.width, along.oversampling, tolerance),
      .radial_oversampling = across.oversampling,
      .angular_oversampling = along.oversampling,
      .spacing = spacing,
      .rings = rings,
      .first_ring = rings - used,
      .central_ring = rings - used + inner,
      .tolerance = tolerance,
  };
}

}  // namespace fdht::detail
