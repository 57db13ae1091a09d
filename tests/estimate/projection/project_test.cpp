#include "fdht/project.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <numbers>
#include <vector>

namespace fdht::test {
namespace {

// It has rational entries, and no axis in common with the grid.
constexpr Matrix3 oblique_turn = {
    {{2.0 / 3, -1.0 / 3, 2.0 / 3}, {2.0 / 3, 2.0 / 3, -1.0 / 3}, {-1.0 / 3, 2.0 / 3, 2.0 / 3}}};

/// The direct sum for one voxel, whose image is centred on (x, y).
double pixel_of_a_voxel(int side, double x, double y) {
  double sum = 0;
  for (int v = -(side / 2); v <= side / 2; ++v) {
    for (int u = -(side / 2); u <= side / 2; ++u) {
      if (4 * (u * u + v * v) > side * side) continue;
      const double share = 2 * std::abs(u) == side || 2 * std::abs(v) == side ? 0.5 : 1;
      sum += share * std::cos(2 * std::numbers::pi * (u * x + v * y) / side);
    }
  }
  return sum / (side * side);
}

TEST(Project, MeetsItsAccuracyForAVoxelInTheCorner) {
  for (const int side : {2, 7, 16, 17}) {
    const std::size_t n = side;
    std::vector<double> volume(n * n * n), image(n * n);
    volume[0] = 1;
    project(View<const double, 3>(volume, {n, n, n}), std::span(&oblique_turn, 1),
            View<double, 3>(image, {1, n, n}));
    const int corner = -(side / 2);
    const auto along = [&](int axis) {
      return corner * (oblique_turn[0][axis] + oblique_turn[1][axis] + oblique_turn[2][axis]);
    };
    double error = 0, norm = 0;
    for (int i = 0; i < side * side; ++i) {
      const int x = i % side + corner, y = i / side + corner;
      const double exact = pixel_of_a_voxel(side, x - along(0), y - along(1));
      error += std::pow(image[i] - exact, 2);
      norm += exact * exact;
    }
    EXPECT_LE(std::sqrt(error / norm), 1e-4) << "side " << side;
  }
}

TEST(Project, RefusesImagesOfAnotherShape) {
  std::vector<float> volume(64), images(32);
  EXPECT_THROW(project(View<const float, 3>(volume, {4, 4, 4}), std::span(&oblique_turn, 1),
                       View<float, 3>(images, {2, 4, 4})),
               std::invalid_argument);
}

}  // namespace
}  // namespace fdht::test
