#include "estimate/reconstruction/likeness.hpp"

#include <optional>

#include "estimate/map_align/matching.hpp"
#include "estimate/map_align/poses.hpp"
#include "estimate/reconstruction/real_space.hpp"
#include "support/dot.hpp"
#include "support/parallel.hpp"

namespace fdht::detail::map3d {
namespace {

/// Maps are compared on a grid with this many voxels in the radius. Derived: its working band is
/// then 12 waves across the ball.
constexpr int likeness_radius = 20;

/// The best fit of mean + gradient · direction to a map on one sphere.
struct SphereFit {
  double at(const Vector3& direction) const {
    return mean + dot(gradient.data(), direction.data(), 3);
  }

  double mean = 0;
  Vector3 gradient = {};
};

/// Fits `count` spheres about `centre`, whose radii rise from 0 by `step`.
std::vector<SphereFit> sphere_fits(const Spline<4>& map, const Vector3& centre, double step,
                                   int count) {
  constexpr int samples = 500;  // A judgement: the fits then take up little of the finer detail.
  const std::vector<Vector3> directions = even_directions(samples);
  std::vector<Spline<4>::Position> points(samples);
  std::vector<float> values(samples);
  std::vector<SphereFit> fits(count);
  for (int sphere = 0; sphere < count; ++sphere) {
    for (int i = 0; i < samples; ++i)
      std::ranges::copy(scaled(directions[i], sphere * step), points[i].begin());
    map.sample({identity3, centre}, points, values.data());
    SphereFit& fit = fits[sphere];
    for (int i = 0; i < samples; ++i) {
      fit.mean += static_cast<double>(values[i]) / samples;
      fit.gradient = sum(fit.gradient, scaled(directions[i], 3.0 * values[i] / samples));
    }
  }
  return fits;
}

/// Subtracts the fits on spheres about `centre`, and clears what lies outside `radius`. Returns the
/// share of the ball's power that is left.
double remove_round_part(Voxels& map, const Vector3& centre, double radius, int threads) {
  constexpr double step = 0.2;  // In voxels. A judgement: a line then joins the fits to about 1%.
  const std::vector<SphereFit> fits =
      sphere_fits({map, threads}, centre, step, ceil_to_int(radius / step) + 2);
  double before = 0, after = 0;
  map.lattice.for_each([&](std::size_t index, const Vector3& position) {
    float& value = map.values[index];
    const Vector3 arm = difference(position, centre);
    const double distance = length(arm);
    if (distance > radius) {
      value = 0;
      return;
    }
    const Vector3 direction = distance > 0 ? scaled(arm, 1 / distance) : arm;
    const int inner = static_cast<int>(distance / step);
    before += square<double>(value);
    value -= static_cast<float>(std::lerp(fits[inner].at(direction), fits[inner + 1].at(direction),
                                          distance / step - inner));
    after += square<double>(value);
  });
  return before > 0 ? after / before : 0;
}

/// Returns the molecule without its round part, centred on the working grid, or nothing if it has
/// no other part.
std::optional<Voxels> aspherical_molecule(const Volume& map, double radius, int threads) {
  // A judgement: below this share of the power, what is left is the error of interpolation.
  constexpr double least_aspherical = 1e-4;
  Voxels voxels = xyz_voxels(map);
  const Vector3 centre = centre_of_density(voxels, radius);
  if (!(remove_round_part(voxels, centre, radius, threads) > least_aspherical)) return {};
  voxels.lattice.first = difference(voxels.lattice.first, centre);
  const double spacing = radius / likeness_radius;
  return resampled(voxels, Lattice::cube({}, radius + 2 * spacing, spacing), working_band(spacing),
                   threads);
}

/// Returns the best few poses of the coarse search, which lie well apart.
std::vector<MapPose> likely_poses(const Voxels& fixed, const Voxels& moving, double radius,
                                  int threads) {
  // These are judgements of time against a missed pose. The reach, in radii, gives nine centres.
  constexpr double reach = 0.18, degrees_apart = 15;
  constexpr std::size_t most_poses = 16;
  std::vector<MapPose> poses = search_poses(fixed, moving, radius, reach * radius, threads);
  std::ranges::stable_sort(poses, std::greater(), &MapPose::score);
  std::vector<MapPose> kept;
  for (const MapPose& pose : poses) {
    const auto is_near = [&](const MapPose& other) {
      return pose.motion.is_mirrored() == other.motion.is_mirrored() &&
             cosine_between(pose.motion.matrix, other.motion.matrix) >
                 std::cos(radians(degrees_apart));
    };
    if (kept.size() < most_poses && std::ranges::none_of(kept, is_near)) kept.push_back(pose);
  }
  return kept;
}

}  // namespace

double likeness(const Volume& a, const Volume& b, double radius, int threads) {
  // These are judgements of time against accuracy. The tolerance is in voxels of the working grid.
  constexpr double tolerance = 0.1;
  constexpr int most_steps = 10;
  const std::optional<Voxels> fixed = aspherical_molecule(a, radius, threads);
  const std::optional<Voxels> moving = aspherical_molecule(b, radius, threads);
  if (!fixed || !moving) return 0;
  std::vector<MapPose> poses = likely_poses(*fixed, *moving, radius, threads);
  if (poses.empty()) return 0;
  const Spline<4> spline(*moving, threads);
  const PoseRefiner refiner(*fixed, spline, radius);
  parallel_for(poses.size(), threads, [&](std::size_t i, int /*worker*/) {
    poses[i] = refiner.refined(poses[i], tolerance, most_steps);
  });
  return std::ranges::max(poses, {}, &MapPose::score).score;
}

}  // namespace fdht::detail::map3d
