// The search for poses on coarse grids, and their refinement on finer ones.
#pragma once

#include <functional>
#include <vector>

#include "estimate/map_align/spline.hpp"
#include "math/linear_algebra.hpp"

namespace fdht::detail {

/// The moving map at motion(p) has this cosine similarity with the fixed one at p.
struct MapPose {
  RigidMotion motion;
  double score;
};

/// The coarsest grid has this many voxels in the fixed molecule's radius. It is a judgement of time
/// against the detail that the search sees.
inline constexpr int search_radius = 10;

using Offset3 = std::array<int, 3>;

/// Returns the points within `reach` of a body-centred lattice, which covers space with the fewest
/// points.
std::vector<Offset3> centres_within(double reach);

/// Tries all rotations of both hands, about each of many centres within `reach` of the origin.
/// The maps are centred on the origin, and the fixed one has this radius.
std::vector<MapPose> search_poses(const Voxels& fixed, const Voxels& moving, double radius,
                                  double reach, int threads);

/// Improves and scores poses, for two maps on one grid.
class PoseRefiner {
 public:
  /// The maps are compared within `radius` of the origin. If `counts` is given, they are compared
  /// only at the positions that it accepts. `moving` must outlive the refiner.
  PoseRefiner(const Voxels& fixed, const Spline<4>& moving, double radius,
              const std::function<bool(const Vector3&)>& counts = {});

  std::size_t samples() const { return values_.size(); }
  /// Returns two cosine similarities: of the whole maps, and of what is left without the mean and
  /// the gradient on each sphere about the origin.
  std::array<double, 2> scores(const RigidMotion& motion) const;

  /// Climbs to the nearest peak, until a step moves no voxel by `tolerance` times the spacing.
  MapPose refined(MapPose pose, double tolerance, int most_steps) const;

 private:
  using Vector6 = std::array<double, 6>;

  /// Returns the score and the Gauss-Newton step. The step is a rotation, as the arc at the radius,
  /// and then a shift, both in voxels.
  std::pair<double, Vector6> evaluate(const RigidMotion& motion, std::vector<float>& moved) const;

  double radius_, spacing_;
  const Spline<4>& moving_;
  std::vector<Spline<4>::Position> positions_;
  std::vector<float> values_;
  std::array<std::vector<float>, 6> slopes_;  // The values' derivatives by each parameter.
  double squared_norm_;
  Vector6 slopes_along_values_{};
  Matrix curvature_{6, 6}, factor_{6, 6};
};

}  // namespace fdht::detail
