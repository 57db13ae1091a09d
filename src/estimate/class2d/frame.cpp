#include "estimate/class2d/frame.hpp"

#include <algorithm>
#include <cmath>

#include "support/numbers.hpp"

namespace fdht::detail::class2d {

// In the order of eigenvalues, each sine comes just before its cosine.
Pairs::Pairs(const Basis<float>& basis) {
  for (std::size_t i = 0; i < basis.count(); ++i) {
    if (basis.n()[i] < 0) continue;
    order.push_back(basis.n()[i]);
    cosine.push_back(static_cast<int>(i));
    root.push_back(basis.roots()[i]);
    shell.push_back(static_cast<int>(std::lround(root.back() / pi)));
  }
}

std::size_t Pairs::within(double band) const {
  return std::ranges::upper_bound(root, band) - root.begin();
}

Basis<float> basis_in(const Frame& frame, int size, double band, int threads, double eps) {
  return Basis<float>(
      size, {.bandlimit = band, .eps = eps, .radius = frame.radius(size), .threads = threads});
}

std::vector<float> soft_mask(const Frame& frame, int size) {
  std::vector<float> mask;
  const int centre = size / 2;
  for (int x = -centre; x < size - centre; ++x) {
    for (int y = -centre; y < size - centre; ++y) {
      const double past = (std::hypot(x, y) / frame.radius(size) - frame.mask) / mask_edge;
      mask.push_back(static_cast<float>(0.5 + 0.5 * std::cos(pi * std::clamp(past, 0.0, 1.0))));
    }
  }
  return mask;
}

float comparison_weight(const Frame& frame, double root) {
  return static_cast<float>(-std::expm1(-square(root * frame.mask / (frame.fewest_waves * pi))));
}

}  // namespace fdht::detail::class2d
