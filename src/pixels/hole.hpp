// Overwrites the hole of an annulus, so that what it held reaches no result.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "pixels/domain.hpp"

namespace fdht::detail {

/// Calls visit(index) for the pixels from `inner` to before `outer` from the centre. A rescaled
/// region may pass the image's edge.
template <class Visit>
void for_each_between(const Region& region, double inner, double outer, const Visit& visit) {
  const Region part = region.between(inner, outer);
  const int reach = ceil_to_int(outer) + 1;
  const auto along = [&](int axis) {
    const int origin = region.origin(axis);
    return Region::Range{std::max(-reach, -origin),
                         std::min(reach, region.shape[axis] - 1 - origin)};
  };
  const Region::Range rows = along(0), columns = along(1);
  for (int x = rows.first; x <= rows.last; ++x) {
    for (int y = columns.first; y <= columns.last; ++y) {
      if (part.contains(x, y)) visit(part.index(x, y));
    }
  }
}

/// Sets each pixel of the hole to `value`.
template <class Real>
void fill_hole(const Region& region, Real* image, Real value) {
  if (region.inner_radius == 0) return;
  for_each_between(region, 0, region.inner_radius,
                   [&](std::size_t index) { image[index] = value; });
}

/// Fills the hole with the median of its rim. A Fourier transform would spread a step there into
/// ripples, and a mean would follow a hot pixel.
template <class Real>
void level_hole(const Region& region, Real* image) {
  if (region.inner_radius == 0) return;
  constexpr int rim_width = 2;  // A judgement, in pixels.
  std::vector<Real> rim;
  const double outer = std::min(region.inner_radius + rim_width, region.radius);
  for_each_between(region, region.inner_radius, outer, [&](std::size_t index) {
    if (std::isfinite(image[index])) rim.push_back(image[index]);
  });
  const auto median = rim.begin() + rim.size() / 2;
  std::nth_element(rim.begin(), median, rim.end());
  fill_hole(region, image, rim.empty() ? 0 : *median);
}

}  // namespace fdht::detail
