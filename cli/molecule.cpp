#include "molecule.hpp"

#include <algorithm>
#include <cmath>

#include "support/numbers.hpp"

namespace fdht::cli {
namespace {

using detail::pi;
using Point = std::array<double, 3>;

/// Evenly spread in [0, 1), and the same on every platform.
double scatter(int index, double step) { return std::fmod(0.5 + index * step, 1.0); }

Point turned(Point p, int from, int to, double angle) {
  const double a = p[from];
  p[from] = a * std::cos(angle) - p[to] * std::sin(angle);
  p[to] = a * std::sin(angle) + p[to] * std::cos(angle);
  return p;
}

Point oriented(const Point& p, int index) {
  const double tilt = std::acos(2 * scatter(index, 0.7548776662) - 1);
  return turned(turned(p, 0, 1, 2 * pi * scatter(index, 0.5698402910)), 2, 0, tilt);
}

}  // namespace

Molecule::Molecule() {
  constexpr int helices = 18;
  constexpr int beads = 22;
  for (int helix = 0; helix < helices; ++helix) {
    // Three lobes of different sizes, so that no two views look alike.
    const int lobe = helix < 9 ? 0 : helix < 15 ? 1 : 2;
    const Point centre = turned({0.2 + 0.06 * lobe, 0, 0.05 * (lobe - 1)}, 0, 1, 2.2 * lobe);
    for (int bead = 0; bead < beads; ++bead) {
      const Point coil = turned({0.035, 0, 0.02 * (bead - beads / 2.0)}, 0, 1, 1.745 * bead);
      const Point placed = oriented({coil[0] + 0.2 - 0.04 * lobe, coil[1], coil[2]}, 7 * helix);
      const Point spun = turned(placed, 0, 1, 2.4 * helix);
      beads_.push_back(
          {1.4 * (spun[0] + centre[0]), 1.4 * (spun[1] + centre[1]), 1.4 * (spun[2] + centre[2])});
    }
  }
}

void Molecule::project(int view, double angle, int size, std::span<float> image) const {
  const double radius = size / 2.0;
  const double width = std::max(1.2, 0.02 * radius);
  const int reach = detail::ceil_to_int(5 * width);
  std::ranges::fill(image, 0);
  std::array<std::vector<float>, 2> profiles;
  for (const Point& bead : beads_) {
    const Point p = turned(oriented(bead, view + 2), 0, 1, angle);
    std::array<int, 2> first{};
    for (int axis = 0; axis < 2; ++axis) {
      const double centre = std::floor(radius) + radius * p[axis];
      first[axis] = std::max(0, static_cast<int>(centre) - reach);
      profiles[axis].clear();
      for (int i = first[axis]; i < std::min(size, first[axis] + 2 * reach + 2); ++i) {
        profiles[axis].push_back(
            std::exp(static_cast<float>(-detail::square((i - centre) / width) / 2)));
      }
    }
    for (std::size_t i = 0; i < profiles[0].size(); ++i) {
      float* const row = &image[(first[0] + i) * size + first[1]];
      for (std::size_t j = 0; j < profiles[1].size(); ++j)
        row[j] += profiles[0][i] * profiles[1][j];
    }
  }
}

}  // namespace fdht::cli
