// The ball's functions at the voxels, evaluated directly.
#pragma once

#include <span>
#include <vector>

#include "ball/modes.hpp"

namespace fdht::detail {

/// The rows of B in the real kind.
class BallRows {
 public:
  BallRows(const Disk& section, const BallModes& modes);

  /// Returns the row of the voxel at these offsets from the centre. It must be inside the ball.
  std::span<const double> at(int x, int y, int z);

 private:
  void evaluate_harmonics(int x, int y, int z);

  const BallModes& modes_;
  std::vector<std::vector<double>> radial_;  // [squared radius][multiplet]
  std::vector<double> harmonics_;            // [degree][0, -1, +1, ...]
  std::vector<double> row_;
};

/// Writes B in the real kind, as [voxel][function], into `matrix`, which starts as zeros. Scalar
/// may be complex, which leaves the imaginary parts zero.
template <class Scalar>
void fill_matrix(const BallSettings& settings, const BallModes& modes, Scalar* matrix) {
  const Disk& section = settings.disk;
  BallRows rows(section, modes);
  const int centre = section.centre();
  for (int x = -centre; x < section.size - centre; ++x) {
    for (int y = -centre; y < section.size - centre; ++y) {
      for (int z = -centre; z < section.size - centre; ++z, matrix += modes.count()) {
        if (!section.contains_squared(x * x + y * y + z * z)) continue;
        std::ranges::transform(rows.at(x, y, z), matrix,
                               [](double value) { return static_cast<Scalar>(value); });
      }
    }
  }
}

}  // namespace fdht::detail
