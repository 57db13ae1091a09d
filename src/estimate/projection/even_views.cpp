#include "estimate/projection/even_views.hpp"

namespace fdht::detail::map3d {

std::vector<EulerAngles> even_views(std::size_t count, const Symmetry& symmetry) {
  // The unit gets only about its share of a spiral, so the spiral grows until that is enough.
  std::vector<EulerAngles> views;
  for (std::size_t points = 0; views.size() < count;) {
    points += (count - views.size()) * symmetry.order();
    views = spiral_within_unit(points, symmetry);
  }
  for (std::size_t i = 0; i < count; ++i) views[i] = views[i * views.size() / count];
  views.resize(count);
  return views;
}

}  // namespace fdht::detail::map3d
