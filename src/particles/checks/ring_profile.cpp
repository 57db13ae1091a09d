#include "particles/checks/ring_profile.hpp"

#include <algorithm>

namespace fdht::detail {

Sums RingSums::between(int inner, int outer) const {
  Sums total;
  for (int ring = std::max(0, inner + 1); ring <= outer && ring < std::ssize(*this); ++ring)
    total += (*this)[ring];
  return total;
}

double RingSums::power(int inner, int outer) const {
  const Sums total = between(inner, outer);
  return total.count > 0 ? total.squares / total.count : 0;
}

RingProfile::RingProfile(const float* image, int size, const std::vector<int>& rings)
    : halves{RingSums(size), RingSums(size)}, high_pass(size), flat_share(size) {
  for (int row = 0; row < size; ++row) {
    for (int column = 0; column < size; ++column) {
      const int at = row * size + column;
      halves[2 * row < size ? 0 : 1][rings[at]].add(image[at]);
      if (row == 0 || column == 0) continue;
      const int above = at - size;
      const int ring = std::max({rings[at], rings[at - 1], rings[above], rings[above - 1]});
      const double difference =
          (double{image[at]} - image[at - 1] - image[above] + image[above - 1]) / 2;
      high_pass[ring].add(difference);
      flat_share[ring].add(difference == 0 ? 1 : 0);
    }
  }
}

Sums RingProfile::between(int inner, int outer) const {
  return halves[0].between(inner, outer) += halves[1].between(inner, outer);
}

}  // namespace fdht::detail
