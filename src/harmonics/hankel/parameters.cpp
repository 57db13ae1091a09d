#include "harmonics/hankel/parameters.hpp"

#include <algorithm>
#include <cmath>

#include "math/bessel_table.hpp"

namespace fdht::detail {
Interpolation cheapest_interpolation(double factor, double scatter, double least, double allowed) {
  // The cost is nearly constant over this range of oversampling above `least`.
  constexpr double free_range = 0.21;
  constexpr double step = 0.005;
  const auto is_enough = [&](int width, double oversampling) {
    return HankelErrorModel{}.share(factor, width, oversampling, scatter) <= allowed;
  };
  Interpolation chosen{4, least};
  while (!is_enough(chosen.width, least + free_range)) ++chosen.width;
  while (!is_enough(chosen.width, chosen.oversampling)) chosen.oversampling += step;
  return chosen;
}

RingAngles::RingAngles(Interpolation along, Band band, double tolerance)
    : band(band),
      along_rings(along.width, along.oversampling, tolerance),
      angular_oversampling(along.oversampling),
      tolerance(tolerance) {}

HankelParameters::HankelParameters(Interpolation across, Interpolation along, Band band,
                                   double tolerance, double outermost, int step)
    : RingAngles(along, band, tolerance),
      across_rings(across.width, across.oversampling, tolerance),
      radial_oversampling(across.oversampling),
      spacing(pi / (across.oversampling * band.largest_root)) {
  const int inner = -across_rings.weights().first_tap(0);
  const int used = inner + across_rings.weights().first_tap(outermost / spacing) + across.width;
  rings = round_up(used, step);
  first_ring = rings - used;
  central_ring = first_ring + inner;
}

int HankelParameters::first_ring_of(double onset, double root) const {
  if (root == 0) return first_ring;
  const int ring = static_cast<int>(onset / root / spacing);
  // Near the centre, a window also covers the rings of the opposite direction.
  return ring < central_ring - first_ring ? first_ring : central_ring + ring + 1;
}

RingAngles::Angles RingAngles::angles_within(double radius, int extra_orders) const {
  const auto orders_above = [&](double size) {
    return 1 + std::min(band.max_order,
                        extra_orders + last_significant_order(band.largest_root * radius, size));
  };
  // The fainter an order is on these rings, the more aliasing it can bear.
  // Orders whose Bessel functions exceed `strong` get the full oversampling. Fainter ones are taken
  // in steps from `first_faint` down. These levels are judgements.
  constexpr double strong = 0.1, first_faint = 0.03;
  const int orders = orders_above(faint);
  double least = std::max<double>(orders, angular_oversampling * orders_above(strong));
  for (double size = first_faint; size > faint; size /= 4) {
    const double frequency = highest_frequency(along_rings.weights().taps(), angular_oversampling,
                                               tolerance / size * 0.5);
    least = std::max(least, orders_above(size) / (2 * frequency));
  }
  return {orders, least};
}

double HankelErrorModel::share(double factor, int width, double oversampling,
                               double scatter) const {
  // Smooth images have the largest error, since the pixels put copies of their spectrum just where
  // aliasing begins. Noise has half their error on average, but it scatters more.
  const double for_noise = scatter / 2;
  return factor * std::pow(oversampling / 1.5, exponent) * std::max(1.0, for_noise) *
         aliasing(width, oversampling);
}

}  // namespace fdht::detail
