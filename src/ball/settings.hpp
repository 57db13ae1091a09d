#pragma once

#include <optional>
#include <vector>

#include "fdht/ball.hpp"
#include "harmonics/domain.hpp"

namespace fdht::detail {

inline constexpr int largest_ball_size = 512;

/// Options that have been checked, with the defaults filled in.
struct BallSettings {
  static constexpr DomainTerms terms{"BallBasis", "volume", "voxels", largest_ball_size};
  static constexpr Boundary boundary = Boundary::dirichlet;

  /// Throws std::invalid_argument, or OutOfMemory.
  BallSettings(int size, const BallOptions& options, const Precision& precision);

  BallOptions options() const { return {bandlimit, eps, kind, disk.radius, max_degree, threads}; }
  /// Returns the shape of a slice.
  std::array<int, 2> shape() const { return {disk.size, disk.size}; }
  std::size_t points() const { return disk.pixels() * disk.size; }
  double radius() const { return disk.radius; }
  double cycles_per_pixel() const { return disk.cycles_per_pixel(); }
  /// Returns whether each voxel is in the ball.
  std::vector<bool> inside() const;

  Disk disk;  ///< The central section.
  double bandlimit;
  double eps;
  Kind kind;
  std::optional<int> max_degree;
  int threads;
};

/// Raises a bandlimit slightly. Multiples of π are both roots and default bandlimits, and rounding
/// must not decide whether such a root is kept.
constexpr double with_slack(double bandlimit) {
  constexpr double slack = 1e-12;  // A judgement: well above a double's rounding.
  return bandlimit * (1 + slack);
}

}  // namespace fdht::detail
