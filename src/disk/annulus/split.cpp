#include "disk/annulus/split.hpp"

#include <algorithm>
#include <cmath>

namespace fdht::detail {
namespace {

/// The mixing's window falls this many powers of e below the tolerance. It is fitted to the errors.
constexpr double window_margin = 1;
/// The disk's band is wider than the annulus's by this share. A wider one needs fewer panels. It is
/// fitted to timings.
constexpr double extra_band = 0.24;

/// The matrices of panels grow with the ring's width, but the disk's engine must cover the hole
/// too. The limits are fitted to timings, in radians of the highest wave across the ring.
bool are_panels_faster(double band, double hole) {
  constexpr double widest = 400, widest_for_whole_area = 215;
  const double phase = band * (1 - hole);
  return phase <= widest && phase * (1 - square(hole)) <= widest_for_whole_area;
}

}  // namespace

AnnulusSplit::AnnulusSplit(const Settings& settings, const Modes& modes)
    : near_hole(settings.region),
      tolerance(tolerance_of(settings, modes)),
      window_shape(window_margin - std::log(tolerance)) {
  const Region& region = settings.region;
  // The work on the panels' pixels does not fall with the bandlimit, as the disk's engine's does.
  // So a lower band is split like half the Nyquist limit, which is a judgement.
  const double band = std::max(modes.band_edge(), pi * region.radius / 2);
  const double width = window_shape / (extra_band * band) * region.radius;
  if (are_panels_faster(band, static_cast<double>(modes.hole)) ||
      2 * width >= region.radius - region.inner_radius)
    return;
  near_hole = region.between(region.inner_radius, region.inner_radius + width);
  outer = region.between(near_hole.radius, region.radius);
}

}  // namespace fdht::detail
