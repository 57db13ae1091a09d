// The coarse search for symmetry axes, in a map's correlation with itself over all rotations.
#pragma once

#include "estimate/map_align/rotations.hpp"
#include "estimate/map_align/voxels.hpp"
#include "estimate/reconstruction/equivalent_axes.hpp"

namespace fdht::detail::map3d {

class AxisSearch {
 public:
  /// The group must not be C1.
  AxisSearch(const Symmetry& symmetry, int threads);

  /// Returns the best few frames, which lie well apart, each with its best centre near `middle`.
  std::vector<RigidMotion> likely_placings(const Voxels& map, const Vector3& middle, double radius,
                                           int threads) const;

 private:
  std::vector<float> aspherical_coefficients(const Voxels& map, const Vector3& centre,
                                             double radius) const;
  /// Returns the power by which a ball differs from its turned copies, for each frame.
  std::vector<double> asymmetries(const std::vector<float>& coefficients) const;

  EquivalentAxes axes_;
  BallBasis<float> basis_;
  RotationSearch rotations_;
  std::vector<Matrix3> frames_;
  /// For each frame, where the group's rotations about its axes lie among the correlations.
  std::vector<std::vector<int>> samples_;
};

}  // namespace fdht::detail::map3d
