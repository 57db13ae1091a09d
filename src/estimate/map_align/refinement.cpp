// Gauss-Newton steps in all six parameters at once. The slopes are those of the fixed map, so they
// are found once, and each step only samples the moving one (Baker and Matthews, IJCV 56, 2004).
#include <algorithm>
#include <cmath>

#include "estimate/map_align/poses.hpp"
#include "support/dot.hpp"
#include "support/numbers.hpp"

namespace fdht::detail {
namespace {

double dot_of(const std::vector<float>& a, const std::vector<float>& b) {
  return dot(a.data(), b.data(), a.size());
}

}  // namespace

PoseRefiner::PoseRefiner(const Voxels& fixed, const Spline<4>& moving, double radius,
                         const std::function<bool(const Vector3&)>& counts)
    : radius_(radius), spacing_(fixed.lattice.spacing[0]), moving_(moving) {
  const Lattice& lattice = fixed.lattice;
  const std::size_t size = lattice.shape[0];
  const std::array strides = {lattice.index(1, 0, 0), lattice.index(0, 1, 0),
                              lattice.index(0, 0, 1)};
  // A body-centred quarter of the voxels is enough to sum the product of two such maps.
  for (std::size_t i = 2; i + 2 < size; ++i) {
    for (std::size_t j = 2 + i % 2; j + 2 < size; j += 2) {
      for (std::size_t k = 2 + i % 2; k + 2 < size; k += 2) {
        const Vector3 p = lattice.position(i, j, k);
        if (length(p) > radius || (counts && !counts(p))) continue;
        const float* const value = &fixed.values[lattice.index(i, j, k)];
        Vector3 slope;
        for (int axis = 0; axis < 3; ++axis) {
          const auto step = static_cast<std::ptrdiff_t>(strides[axis]);
          slope[axis] =
              (8 * (value[step] - value[-step]) - (value[2 * step] - value[-2 * step])) / 12;
        }
        for (int axis = 0; axis < 3; ++axis) {
          const int a = (axis + 1) % 3;
          const int b = (axis + 2) % 3;
          slopes_[axis].push_back(static_cast<float>((p[a] * slope[b] - p[b] * slope[a]) / radius));
          slopes_[3 + axis].push_back(static_cast<float>(slope[axis]));
        }
        positions_.push_back(
            {static_cast<float>(p[0]), static_cast<float>(p[1]), static_cast<float>(p[2])});
        values_.push_back(*value);
      }
    }
  }

  squared_norm_ = dot_of(values_, values_);
  double trace = 0;
  for (int i = 0; i < 6; ++i) {
    slopes_along_values_[i] = dot_of(slopes_[i], values_);
    for (int j = 0; j <= i; ++j)
      curvature_[i][j] = curvature_[j][i] = dot_of(slopes_[i], slopes_[j]);
    trace += curvature_[i][i];
  }
  // A rod or a sphere does not change as it turns, so a small ridge keeps the matrix definite. Its
  // size is a judgement.
  constexpr double ridge = 1e-5, tiny = 1e-30;
  for (int i = 0; i < 6; ++i) curvature_[i][i] += ridge * trace + tiny;
  factor_ = curvature_;
  factorize(factor_);
}

auto PoseRefiner::evaluate(const RigidMotion& motion, std::vector<float>& moved) const
    -> std::pair<double, Vector6> {
  moving_.sample(motion, positions_, moved.data());
  const double overlap = dot_of(moved, values_);
  if (!(overlap > 0)) return {0, {}};
  Vector6 step;
  for (int i = 0; i < 6; ++i)
    step[i] = slopes_along_values_[i] - dot_of(slopes_[i], moved) * squared_norm_ / overlap;
  solve(factor_, step.data());
  return {std::min(1.0, overlap / std::sqrt(squared_norm_ * dot_of(moved, moved))), step};
}

std::array<double, 2> PoseRefiner::scores(const RigidMotion& motion) const {
  std::vector<float> moved(values_.size());
  const double whole = evaluate(motion, moved).first;
  std::vector<float> still = values_;
  // Terms 0 to 2 remove the gradients, which a sphere has if it is a little off centre. Term 3
  // removes the mean.
  for (int term = 0; term < 4; ++term) {
    const auto factor = [&](std::size_t i) { return term < 3 ? positions_[i][term] : 1; };
    const auto sphere = [&](std::size_t i) {
      const auto [x, y, z] = positions_[i];
      return std::lround((x * x + y * y + z * z) / square(spacing_));
    };
    for (std::vector<float>* values : {&still, &moved}) {
      std::vector<std::array<double, 2>> sums(ceil_to_int(square(radius_ / spacing_)) + 2);
      for (std::size_t i = 0; i < values->size(); ++i) {
        sums[sphere(i)][0] += factor(i) * (*values)[i];
        sums[sphere(i)][1] += square(factor(i));
      }
      for (std::size_t i = 0; i < values->size(); ++i) {
        const auto [along, norm] = sums[sphere(i)];
        if (norm > 0) (*values)[i] -= static_cast<float>(factor(i) * along / norm);
      }
    }
  }
  // A judgement: below this share of the power, what is left is the sampling of a round molecule,
  // which says nothing of its pose.
  constexpr double least_aspherical = 0.01;
  const double left = dot_of(still, still);
  if (left <= least_aspherical * squared_norm_) return {whole, 0};
  return {whole, dot_of(still, moved) / std::sqrt(left * dot_of(moved, moved) + 1e-300)};
}

MapPose PoseRefiner::refined(MapPose pose, double tolerance, int most_steps) const {
  // These are judgements of speed against overshooting. The longest step is in voxels. The gain
  // multiplies a step, and changes by a factor of 1 / `least_done` at most.
  constexpr double longest_step = 1.5, least_gain = 0.3, most_gain = 4, least_done = 0.3;
  const auto inner = [this](const Vector6& a, const Vector6& b) {
    double total = 0;
    for (int i = 0; i < 36; ++i) total += a[i / 6] * curvature_[i / 6][i % 6] * b[i % 6];
    return total;
  };
  std::vector<float> moved(values_.size());
  Vector6 previous{};
  double gain = 1;
  for (int count = 0; count < most_steps; ++count) {
    const auto [score, step] = evaluate(pose.motion, moved);
    pose.score = score;
    if (score == 0) break;
    // Noise makes the curvature seem larger than it is, so steps fall short. The share of the last
    // step that is still to go shows by how much.
    if (count > 0)
      gain = std::clamp(
          gain / std::max(least_done, 1 - inner(step, previous) / inner(previous, previous)),
          least_gain, most_gain);
    const Vector3 arc = {step[0], step[1], step[2]};
    const Vector3 shift = {step[3], step[4], step[5]};
    const double farthest = length(arc) + length(shift);
    gain = std::min(gain, longest_step / farthest);
    pose.motion = {
        product(pose.motion.matrix, rotation_about(scaled(arc, gain * spacing_ / radius_))),
        pose.motion(scaled(shift, gain * spacing_))};
    if (gain * farthest < tolerance) break;
    previous = step;
  }
  return pose;
}

}  // namespace fdht::detail
