#include "estimate/reconstruction/axes.hpp"

#include "estimate/reconstruction/axis_search.hpp"
#include "estimate/reconstruction/orbits.hpp"
#include "estimate/reconstruction/real_space.hpp"
#include "support/message.hpp"
#include "support/parallel.hpp"

namespace fdht::detail::map3d {
namespace {

/// Measures one map's agreement with a group, for any placing of the group's axes and centre.
class AgreementGauge {
 public:
  AgreementGauge(const Voxels& map, const Symmetry& symmetry, double radius, int threads)
      : spline_(map, threads),
        orbits_(symmetry, radius, std::max(least_points, least_orbits * symmetry.order())),
        free_axis_(EquivalentAxes(symmetry).free_axis()),
        middle_(centre_of_density(map, radius)) {}

  double operator()(const RigidMotion& placing) const {
    // A round molecule that lay along the axis from the centre would agree with every Cn.
    Vector3 slide{};
    if (free_axis_) slide[*free_axis_] = placing.inverse()(middle_)[*free_axis_];
    return orbits_.agreement(spline_, {placing.matrix, placing(slide)});
  }

 private:
  /// These are judgements. Each shell needs many orbits, or its mean takes up some of the detail.
  static constexpr int least_points = 30000, least_orbits = 400;

  Spline<4> spline_;
  Orbits orbits_;
  std::optional<int> free_axis_;
  Vector3 middle_;
};

/// Returns the group to fit. Rings of very many subunits look smooth, so fewer give the same axes.
Symmetry resolvable_group(const Symmetry& symmetry) {
  constexpr int most_folds = 40;  // Derived: 12 waves across a ring are 38 around it.
  const bool is_dihedral = symmetry.name.starts_with('D');
  if (!is_dihedral && !symmetry.name.starts_with('C')) return symmetry;
  const int folds = symmetry.order() / (is_dihedral ? 2 : 1);
  return Symmetry(text(symmetry.name[0], std::min(folds, most_folds)));
}

RigidMotion smallest_placing(const RigidMotion& placing, const EquivalentAxes& axes) {
  const Matrix3 frame = axes.smallest(placing.matrix);
  Vector3 centre = product(transposed(frame), placing.offset);
  if (axes.free_axis()) centre[*axes.free_axis()] = 0;
  return {frame, product(frame, centre)};
}

/// Returns the motion that takes RELION's axes and centre to the map's.
RigidMotion best_placing(const Voxels& map, const Symmetry& symmetry, double radius, int threads) {
  // The blur passes a half at this many waves across the ball. It is a judgement of noise against
  // detail.
  constexpr double blur_waves = 10;
  // These are judgements of time against a missed peak. The tolerances are in radii.
  constexpr int sparse_points = 3000, dense_points = 10000, rough_steps = 6, fine_steps = 12;
  constexpr double rough = 0.01, fine = 0.001;

  const Voxels smooth = blurred(map, map.lattice, blur_waves / (2 * radius), threads);
  const std::vector<RigidMotion> starts =
      AxisSearch(symmetry, threads)
          .likely_placings(smooth, centre_of_density(smooth, radius), radius, threads);
  const Spline<4> spline(smooth, threads);
  const EquivalentAxes axes(symmetry);
  const Orbits sparse(symmetry, radius, sparse_points);
  const Orbits dense(symmetry, radius, dense_points);
  std::vector<MapPose> poses(starts.size());
  parallel_for(poses.size(), threads, [&](std::size_t i, int /*worker*/) {
    // Sparse points rank close rivals by chance, so the dense ones give the score.
    poses[i] = dense.scored(
        spline, sparse.refined(spline, starts[i], axes.free_axis(), rough, rough_steps).motion);
  });
  const RigidMotion best = std::ranges::max(poses, {}, &MapPose::score).motion;
  return smallest_placing(dense.refined(spline, best, axes.free_axis(), fine, fine_steps).motion,
                          axes);
}

}  // namespace

Volume moved(const Volume& map, const RigidMotion& motion, int threads) {
  if (motion.matrix == identity3 && motion.offset == Vector3{}) return map;
  const Voxels voxels = xyz_voxels(map);
  return volume_of_xyz(MapSampler(voxels, voxels.lattice, threads)(motion.inverse()));
}

Volume symmetrised(const Volume& map, const Symmetry& symmetry, int threads) {
  if (symmetry.order() == 1) return map;
  Voxels total = xyz_voxels(map);
  const MapSampler sampler(total, total.lattice, threads);
  for (const Matrix3& rotation : std::span(symmetry.rotations).subspan(1)) {
    const Voxels copy = sampler({rotation, {}});
    for (std::size_t i = 0; i < copy.values.size(); ++i) total.values[i] += copy.values[i];
  }
  for (float& value : total.values) value /= static_cast<float>(symmetry.order());
  return volume_of_xyz(total);
}

double symmetry_agreement(const Volume& map, const Symmetry& symmetry, double radius, int threads) {
  if (symmetry.order() == 1) return 1;
  return AgreementGauge(xyz_voxels(map), symmetry, radius, threads)({});
}

Axes find_axes(const Volume& map, const Symmetry& symmetry, double radius, int threads) {
  if (symmetry.order() == 1) return {{}, 1};
  const Voxels voxels = xyz_voxels(map);
  const RigidMotion placing = best_placing(voxels, resolvable_group(symmetry), radius, threads);

  const AgreementGauge agreement(voxels, symmetry, radius, threads);
  const double as_it_lies = agreement({});
  const double best = agreement(placing);
  // These are judgements. A motion has to gain more than errors of interpolation can, and more
  // than a fit to the noise takes from the disagreement.
  constexpr double least_gain = 0.001, least_share = 0.02;
  if (best - as_it_lies <= least_gain + least_share * (1 - best)) return {{}, as_it_lies};
  return {placing.inverse(), best};
}

}  // namespace fdht::detail::map3d
