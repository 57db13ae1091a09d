// Where a particle lies in a map.
//
// A particle is the map's projection, moved, filtered and scaled by a contrast, plus noise. Its
// rotation takes the point (x, y, 0) of its spectrum to that point's place in the map's spectrum.
#pragma once

#include <complex>
#include <cstdint>

#include "math/rigid.hpp"

namespace fdht::detail::map3d {

/// A shift as x + i y, in fractions of the box.
using Shift = std::complex<float>;

struct Pose {
  Matrix3 rotation() const { return rotation_matrix({angles[0], angles[1], angles[2]}); }
  void set_rotation(const Matrix3& rotation) {
    const auto [rot, tilt, psi] = zyz_angles(rotation);
    angles = {static_cast<float>(rot), static_cast<float>(tilt), static_cast<float>(psi)};
  }

  std::array<float, 3> angles = {};  ///< RELION's rot, tilt and psi, in radians.
  Shift shift = 0;                   ///< What centres the particle, after the input's origin.
  float contrast = 1;
  /// The probability that the box shows the molecule, times its trust.
  float weight = 1;
  /// The log-likelihood of the map over all poses, less that of an empty box.
  float evidence = 0;
  /// The number of searches in a row that have put the particle here, with no other pose as a
  /// rival.
  std::int8_t confirmations = unplaced;
  static constexpr std::int8_t unplaced = -1;  ///< The value before the first search.
};

/// A particle's half is 0 or 1. This is added for one that repeats another: it gets a pose, but it
/// is in no sum.
inline constexpr std::uint8_t left_out = 2;

/// One term of the sums of a map: a particle at a pose, with a share of its weight.
struct Insertion {
  std::uint32_t image;
  Matrix3 rotation;
  Shift shift;
  float contrast = 1, weight = 1;
};

}  // namespace fdht::detail::map3d
