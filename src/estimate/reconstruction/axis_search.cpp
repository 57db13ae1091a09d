#include "estimate/reconstruction/axis_search.hpp"

#include <algorithm>
#include <cmath>

#include "estimate/map_align/poses.hpp"
#include "support/dot.hpp"
#include "support/numbers.hpp"
#include "support/parallel.hpp"

namespace fdht::detail::map3d {
namespace {

/// The search's grid has this many voxels in the radius. It is a judgement, which leaves the
/// bandlimit at 0.77 of the Nyquist frequency.
constexpr int axis_search_radius = 12;

BallBasis<float> axis_search_basis() {
  // Derived: this keeps the degrees below 24, and is 9 waves across the ball. Round shells show
  // their symmetry only in such detail. The accuracy is a judgement: the search only ranks peaks.
  constexpr double bandlimit = 29, eps = 1e-2;
  return BallBasis<float>(
      2 * axis_search_radius + 1,
      {.bandlimit = bandlimit, .eps = eps, .radius = axis_search_radius, .threads = 1});
}

/// Returns rotations that stand for the group. Each correlates as its inverse does.
std::vector<Matrix3> probes_of(const Symmetry& symmetry) {
  constexpr double same_cosine = 1 - 1e-9;  // A judgement: this allows only for rounding.
  std::vector<Matrix3> probes;
  for (const Matrix3& rotation : std::span(symmetry.rotations).subspan(1)) {
    const auto is_inverse = [&](const Matrix3& probe) {
      return cosine_between(transposed(probe), rotation) > same_cosine;
    };
    if (std::ranges::none_of(probes, is_inverse)) probes.push_back(rotation);
  }
  return probes;
}

/// Returns the 27 nearest points of a body-centred lattice. The centre of a lopsided map's density
/// can be a seventh of the radius from that of its symmetry.
std::vector<Vector3> trial_centres(const Vector3& middle, double radius) {
  constexpr double step = 0.045;  // In radii. A judgement of reach against a missed peak.
  std::vector<Vector3> centres;
  for (const Offset3& offset : centres_within(3)) {
    const double unit = step * radius;
    centres.push_back(sum(middle, {offset[0] * unit, offset[1] * unit, offset[2] * unit}));
  }
  return centres;
}

/// Frames are tried this many degrees apart. It is a judgement of time against a missed peak.
constexpr double frame_step_degrees = 5;

}  // namespace

AxisSearch::AxisSearch(const Symmetry& symmetry, int threads)
    : axes_(symmetry),
      basis_(axis_search_basis()),
      rotations_(basis_, {}),
      frames_(axes_.distinct_frames(radians(frame_step_degrees))),
      samples_(frames_.size()) {
  const std::vector<Matrix3> probes = probes_of(symmetry);
  parallel_for(frames_.size(), threads, [&](std::size_t i, int /*worker*/) {
    const Matrix3 back = transposed(frames_[i]);
    for (const Matrix3& probe : probes)
      samples_[i].push_back(RotationSearch::sample_near(product(product(frames_[i], probe), back)));
  });
}

std::vector<float> AxisSearch::aspherical_coefficients(const Voxels& map, const Vector3& centre,
                                                       double radius) const {
  constexpr double softness = 0.2;  // Derived: the filter then passes the basis's band whole.
  const double spacing = radius / axis_search_radius;
  Voxels cube = resampled(map, Lattice::cube(centre, radius - spacing / 2, spacing),
                          {1 / (2 * spacing), softness}, 1);
  std::vector<float> coefficients(basis_.count());
  basis_.analyze(cube.as_batch(), {coefficients, {1, basis_.count()}});
  // Degree 1 goes too, because it is what a round molecule gains from an error in its centre.
  for (std::size_t i = 0; i < coefficients.size(); ++i) {
    if (basis_.l()[i] <= 1) coefficients[i] = 0;
  }
  return coefficients;
}

std::vector<double> AxisSearch::asymmetries(const std::vector<float>& coefficients) const {
  ImageDft<float> dft(RotationSearch::turns);
  const std::vector<float> correlations = rotations_.self_correlations(coefficients, dft);
  const double power = dot(coefficients.data(), coefficients.data(), coefficients.size());
  std::vector<double> totals(frames_.size());
  for (std::size_t i = 0; i < frames_.size(); ++i) {
    for (const int sample : samples_[i]) totals[i] += power - correlations[sample];
  }
  return totals;
}

std::vector<RigidMotion> AxisSearch::likely_placings(const Voxels& map, const Vector3& middle,
                                                     double radius, int threads) const {
  // These are judgements of time against a missed peak.
  constexpr std::size_t most_placings = 12;
  constexpr double degrees_apart = 11;

  const std::vector<Vector3> centres = trial_centres(middle, radius);
  std::vector<std::vector<double>> costs(centres.size());
  parallel_for(centres.size(), threads, [&](std::size_t i, int /*worker*/) {
    costs[i] = asymmetries(aspherical_coefficients(map, centres[i], radius));
  });
  std::vector<MapPose> poses;
  for (std::size_t frame = 0; frame < frames_.size(); ++frame) {
    const auto best =
        std::ranges::min_element(costs, {}, [&](const auto& of) { return of[frame]; });
    poses.push_back({{frames_[frame], centres[best - costs.begin()]}, -(*best)[frame]});
  }
  std::ranges::stable_sort(poses, std::greater(), &MapPose::score);

  std::vector<RigidMotion> kept;
  for (const MapPose& pose : poses) {
    const auto is_near = [&](const RigidMotion& other) {
      return axes_.cosine_apart(other.matrix, pose.motion.matrix) >
             std::cos(radians(degrees_apart));
    };
    if (kept.size() < most_placings && std::ranges::none_of(kept, is_near))
      kept.push_back(pose.motion);
  }
  return kept;
}

}  // namespace fdht::detail::map3d
