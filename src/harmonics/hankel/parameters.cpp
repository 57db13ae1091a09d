#include "harmonics/hankel/parameters.hpp"

#include <algorithm>
#include <cmath>

#include "math/bessel_table.hpp"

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

}  // namespace

Interpolation hankel_interpolation(double factor, double least, const Settings& settings,
                                   const Modes& modes) {
  // The squares of two shares add up.
  const double allowed = std::min(settings.eps, 1e-2) / std::numbers::sqrt2;
  return cheapest_interpolation(least, [&](int width, double oversampling) {
    return HankelErrorModel{}.share(factor, width, oversampling, settings, modes) <= allowed;
  });
}

Interpolation cheapest_interpolation(double least,
                                     const std::function<bool(int, double)>& is_enough) {
  Interpolation chosen{4, least};
  while (!is_enough(chosen.width, least + 0.21)) ++chosen.width;
  while (!is_enough(chosen.width, chosen.oversampling)) chosen.oversampling += 0.005;
  return chosen;
}

HankelParameters::HankelParameters(Interpolation across, Interpolation along, Band band,
                                   double tolerance, double outermost, int step)
    : band(band),
      across_rings(across.width, across.oversampling, tolerance),
      along_rings(along.width, along.oversampling, tolerance),
      radial_oversampling(across.oversampling),
      angular_oversampling(along.oversampling),
      spacing(pi / (across.oversampling * band.largest_root)),
      tolerance(tolerance) {
  const int inner = -across_rings.weights().first_tap(0);
  const int used = inner + across_rings.weights().first_tap(outermost / spacing) + across.width;
  rings = round_up(used, step);
  first_ring = rings - used;
  central_ring = first_ring + inner;
}

int HankelParameters::first_ring_of(double onset, double root) const {
  const int ring = static_cast<int>(onset / root / spacing);
  // Near the centre, a window also covers the rings of the opposite direction.
  return ring < central_ring - first_ring ? first_ring : central_ring + ring + 1;
}

HankelParameters::Angles HankelParameters::angles_at(int last_ring) const {
  const double radius = std::max(radius_of(last_ring), -radius_of(first_ring));
  const auto orders_above = [&](double size) {
    return 1 + std::min(band.max_order, last_significant_order(band.largest_root * radius, size));
  };
  // The fainter an order is on these rings, the more aliasing it can bear.
  const int orders = orders_above(faint);
  double least = std::max<double>(orders, angular_oversampling * orders_above(0.1));
  for (double size = 0.03; size > faint; size /= 4) {
    const double frequency = highest_frequency(along_rings.weights().taps(), angular_oversampling,
                                               tolerance / size * 0.5);
    least = std::max(least, orders_above(size) / (2 * frequency));
  }
  return {orders, least};
}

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
  // The cost is lowest, and nearly constant, from an oversampling of 1.35 to 1.55. But dividing by
  // the kernels' spectra magnifies rounding, and more so on a tighter grid.
  const double least = settings.eps < 40 * rounding ? 1.6 : 1.35;
  const Interpolation across =
      hankel_interpolation(HankelErrorModel{}.across, least, settings, modes);
  const Interpolation along =
      hankel_interpolation(HankelErrorModel{}.along, least, settings, modes);
  const double tolerance = std::min(settings.eps, 1e-2) / modes.scatter();
  return HankelParameters(across, along, {modes.max_order(), modes.largest_root}, tolerance, 1,
                          lanes);
}

}  // namespace fdht::detail
