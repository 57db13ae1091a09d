// The rotations that take a point group's axes onto themselves, which are its normaliser.
#pragma once

#include <optional>

#include "estimate/reconstruction/symmetry.hpp"

namespace fdht::detail::map3d {

/// A *frame* is a rotation that takes RELION's axes to a map's. Several frames give the same axes.
class EquivalentAxes {
 public:
  /// The group must not be C1.
  explicit EquivalentAxes(const Symmetry& symmetry);

  /// Returns the coordinate along which the only axis of Cn or D1 lies. Any turn about that axis,
  /// and any shift along it, keeps the symmetry.
  std::optional<int> free_axis() const { return free_axis_; }

  /// Returns the smallest rotation that gives the same axes as `frame`.
  Matrix3 smallest(const Matrix3& frame) const;
  /// Returns frames that cover all distinct placings of the axes, about `step` radians apart.
  std::vector<Matrix3> distinct_frames(double step) const;
  /// Returns the cosine of the smallest rotation from one frame's axes to the other's.
  double cosine_apart(const Matrix3& a, const Matrix3& b) const;

 private:
  std::optional<int> free_axis_;
  std::vector<Matrix3> turns_;  // If an axis is free, the turns about it are left out.
};

}  // namespace fdht::detail::map3d
