#include "disk/annulus/split.hpp"

#include <algorithm>
#include <cmath>

namespace fdht::detail {

AnnulusSplit::AnnulusSplit(const Settings& settings, const Modes& modes)
    : near_hole(settings.region),
      tolerance(std::min(settings.eps, coarsest_eps) / modes.scatter()),
      window_shape(0 - std::log(tolerance)) {
  // The disk's band is wider than the annulus's by this share. A wider one would need fewer panels.
  // Panels alone are faster up to this many times their least width. Both are fitted to timings.
  const double extra_band = 0.2, widest_alone = 2;
  const Region& region = settings.region;
  const double width = window_shape / (extra_band * modes.band_edge()) * region.radius;
  if (region.radius - region.inner_radius <= widest_alone * width) return;
  near_hole = region.between(region.inner_radius, region.inner_radius + width);
  outer = region.between(near_hole.radius, region.radius);
}

}  // namespace fdht::detail
