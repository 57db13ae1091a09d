// Measures and improves a map's symmetry, from its values on orbits. An orbit is a point with all
// its copies under the group, and a symmetric map is constant on it. The orbits of one asymmetric
// unit fill the ball, so the cost does not grow with the group.
#pragma once

#include <optional>
#include <span>

#include "estimate/map_align/poses.hpp"
#include "estimate/reconstruction/symmetry.hpp"

namespace fdht::detail::map3d {

/// In each call, `placing` takes RELION's axes and centre to the map's. The group must not be C1.
class Orbits {
 public:
  /// Spreads about this many points evenly over shells within `radius`.
  Orbits(const Symmetry& symmetry, double radius, int points);

  /// Returns what symmetry_agreement() describes.
  double agreement(const Spline<4>& map, const RigidMotion& placing) const;

  /// Scores a placing by the share of the map's power that is symmetric.
  MapPose scored(const Spline<4>& map, const RigidMotion& placing) const {
    return {placing, symmetric_share(sampled(map, placing))};
  }

  /// Raises that score until a step moves no point by `tolerance` times the radius. Nothing turns
  /// about the `free_axis`, or moves along it.
  MapPose refined(const Spline<4>& map, const RigidMotion& placing, std::optional<int> free_axis,
                  double tolerance, int most_steps) const;

 private:
  /// A rotation, as the arc at the radius, and then a shift. Both are in voxels.
  struct Step {
    Vector3 arc, shift;
  };

  std::vector<float> sampled(const Spline<4>& map, const RigidMotion& placing) const;
  /// Subtracts each orbit's mean.
  std::vector<float> asymmetric_part(std::vector<float> values) const;
  double symmetric_share(const std::vector<float>& values) const;
  std::array<std::vector<float>, 6> slopes(const Spline<4>& map, const RigidMotion& placing,
                                           const std::vector<float>& values) const;
  Step gauss_newton_step(const Spline<4>& map, const RigidMotion& placing,
                         std::optional<int> free_axis) const;

  std::size_t order_;
  double radius_;
  std::vector<Spline<4>::Position> points_;  // [shell][orbit][rotation]
  std::vector<std::size_t> shell_sizes_;
};

}  // namespace fdht::detail::map3d
