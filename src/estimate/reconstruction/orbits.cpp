#include "estimate/reconstruction/orbits.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "estimate/reconstruction/real_space.hpp"
#include "support/dot.hpp"
#include "support/numbers.hpp"

namespace fdht::detail::map3d {
namespace {

double orbit_dot(const std::vector<float>& a, const std::vector<float>& b) {
  return dot(a.data(), b.data(), a.size());
}

void subtract_own_mean(std::span<float> values) {
  const double total = std::accumulate(values.begin(), values.end(), 0.0);
  for (float& value : values) value -= static_cast<float>(total / std::ssize(values));
}

/// Returns those of `count` even directions that lie in one asymmetric unit. That is the part of
/// the sphere that is nearer to a fixed direction than to any of its copies.
std::vector<Vector3> directions_in_unit(const Symmetry& symmetry, int count) {
  constexpr Vector3 off_all_axes = {0.31, 0.17, 0.93};
  std::vector<Vector3> directions = even_directions(count);
  for (const Matrix3& rotation : std::span(symmetry.rotations).subspan(1)) {
    const Vector3 to_copy = difference(product(rotation, off_all_axes), off_all_axes);
    std::erase_if(directions, [&](const Vector3& direction) {
      return dot(direction.data(), to_copy.data(), 3) > 0;
    });
  }
  return directions;
}

}  // namespace

Orbits::Orbits(const Symmetry& symmetry, double radius, int points)
    : order_(symmetry.rotations.size()), radius_(radius) {
  const int shells = ceil_to_int(std::cbrt(points * 3 / (4 * pi)));
  for (int shell = 0; shell < shells; ++shell) {
    const double middle = shell + 0.5;
    const std::vector<Vector3> directions = directions_in_unit(
        symmetry, ceil_to_int(3 * square(middle) * points / std::pow(shells, 3)));
    for (const Vector3& direction : directions) {
      for (const Matrix3& rotation : symmetry.rotations) {
        const auto [x, y, z] = product(rotation, scaled(direction, radius * middle / shells));
        points_.push_back({static_cast<float>(x), static_cast<float>(y), static_cast<float>(z)});
      }
    }
    shell_sizes_.push_back(directions.size() * order_);
  }
}

std::vector<float> Orbits::sampled(const Spline<4>& map, const RigidMotion& placing) const {
  std::vector<float> values(points_.size());
  map.sample(placing, points_, values.data());
  return values;
}

std::vector<float> Orbits::asymmetric_part(std::vector<float> values) const {
  for (std::size_t first = 0; first < values.size(); first += order_)
    subtract_own_mean(std::span(values).subspan(first, order_));
  return values;
}

double Orbits::symmetric_share(const std::vector<float>& values) const {
  const std::vector<float> rest = asymmetric_part(values);
  const double power = orbit_dot(values, values);
  return power > 0 ? 1 - orbit_dot(rest, rest) / power : 0;
}

double Orbits::agreement(const Spline<4>& map, const RigidMotion& placing) const {
  // A judgement: below this share of the power, what is left is the error of interpolation.
  constexpr double least_aspherical = 1e-5;
  std::vector<float> values = sampled(map, placing);
  const double power = orbit_dot(values, values);
  for (std::size_t first = 0; const std::size_t size : shell_sizes_) {
    subtract_own_mean(std::span(values).subspan(first, size));
    first += size;
  }
  if (!(orbit_dot(values, values) > least_aspherical * power)) return 0;
  // The symmetric share is the mean correlation over all rotations, of which the identity gives 1.
  const auto order = static_cast<double>(order_);
  return (order * symmetric_share(values) - 1) / (order - 1);
}

std::array<std::vector<float>, 6> Orbits::slopes(const Spline<4>& map, const RigidMotion& placing,
                                                 const std::vector<float>& values) const {
  // A judgement, in voxels: it is far above the spline's rounding, and far below any wavelength.
  constexpr float nudge = 0.05F;
  std::array<std::vector<float>, 6> slopes;
  for (int axis = 0; axis < 3; ++axis) {
    std::vector<float>& slope = slopes[3 + axis];
    slope = sampled(map, {placing.matrix, placing(scaled(identity3[axis], nudge))});
    for (std::size_t i = 0; i < values.size(); ++i) slope[i] = (slope[i] - values[i]) / nudge;
  }
  for (int axis = 0; axis < 3; ++axis) {
    const int a = (axis + 1) % 3;
    const int b = (axis + 2) % 3;
    slopes[axis].resize(values.size());
    for (std::size_t i = 0; i < values.size(); ++i) {
      slopes[axis][i] = (points_[i][a] * slopes[3 + b][i] - points_[i][b] * slopes[3 + a][i]) /
                        static_cast<float>(radius_);
    }
  }
  return slopes;
}

Orbits::Step Orbits::gauss_newton_step(const Spline<4>& map, const RigidMotion& placing,
                                       std::optional<int> free_axis) const {
  const std::vector<float> values = sampled(map, placing);
  const std::vector<float> residual = asymmetric_part(values);
  std::array<std::vector<float>, 6> columns = slopes(map, placing, values);
  Matrix curvature(6, 6);
  std::array<double, 6> step{};
  double trace = 0;
  for (int i = 0; i < 6; ++i) {
    if (free_axis == i % 3) std::ranges::fill(columns[i], 0);
    columns[i] = asymmetric_part(std::move(columns[i]));
    step[i] = -orbit_dot(columns[i], residual);
    for (int j = 0; j <= i; ++j) curvature[j][i] = orbit_dot(columns[i], columns[j]);
    trace += curvature[i][i];
  }
  if (!(trace > 0 && std::isfinite(trace))) return {};
  // Some motions change nothing, so a ridge keeps the matrix definite. Its size is a judgement.
  constexpr double ridge = 1e-5;
  for (int i = 0; i < 6; ++i) curvature[i][i] += ridge * trace;
  factorize(curvature);
  solve(curvature, step.data());
  return {{step[0], step[1], step[2]}, {step[3], step[4], step[5]}};
}

MapPose Orbits::refined(const Spline<4>& map, const RigidMotion& placing,
                        std::optional<int> free_axis, double tolerance, int most_steps) const {
  constexpr double longest_step = 0.15;  // In radii. A judgement of speed against overshooting.
  MapPose best = scored(map, placing);
  for (int count = 0; count < most_steps; ++count) {
    const RigidMotion start = best.motion;
    const Step step = gauss_newton_step(map, start, free_axis);
    const double farthest = (length(step.arc) + length(step.shift)) / radius_;
    if (!(farthest > 0)) break;
    // Noise makes the curvature seem larger than it is, so the step is doubled while that helps.
    double travelled = 0;
    for (double gain = std::min(1.0, longest_step / farthest);
         gain * farthest < 2 * longest_step;) {
      const MapPose next =
          scored(map, {product(start.matrix, rotation_about(scaled(step.arc, gain / radius_))),
                       start(scaled(step.shift, gain))});
      if (!(next.score > best.score)) break;
      best = next;
      travelled = gain * farthest;
      gain *= 2;
    }
    if (travelled < tolerance) break;
  }
  return best;
}

}  // namespace fdht::detail::map3d
