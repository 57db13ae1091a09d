#include "estimate/reconstruction/equivalent_axes.hpp"

#include <algorithm>
#include <cmath>

#include "support/numbers.hpp"

namespace fdht::detail::map3d {
namespace {

std::vector<Matrix3> group_with_coset(const Symmetry& symmetry, const Vector3& turn) {
  std::vector<Matrix3> turns = symmetry.rotations;
  for (const Matrix3& rotation : symmetry.rotations)
    turns.push_back(product(rotation, rotation_about(turn)));
  return turns;
}

/// Returns the smallest rotation that takes a coordinate axis onto the line of a unit vector.
Matrix3 tilt_onto_line(int axis, const Vector3& line) {
  const int next = (axis + 1) % 3;
  const int last = (axis + 2) % 3;
  Vector3 hinge{};
  hinge[next] = -line[last];
  hinge[last] = line[next];
  const double sine = length(hinge);
  if (sine == 0) return identity3;
  const double angle = std::atan2(sine, std::abs(line[axis]));
  return rotation_about(scaled(hinge, std::copysign(angle / sine, line[axis])));
}

}  // namespace

EquivalentAxes::EquivalentAxes(const Symmetry& symmetry) {
  if (symmetry.name.starts_with('C')) {
    free_axis_ = 2;
  } else if (symmetry.name == "D1") {
    free_axis_ = 0;
  } else if (symmetry.name == "D2") {
    turns_ = Symmetry("O").rotations;
  } else if (symmetry.name.starts_with('D')) {
    turns_ = group_with_coset(symmetry, {0, 0, 2 * pi / symmetry.order()});
  } else if (symmetry.name == "T") {
    turns_ = group_with_coset(symmetry, {pi, 0, 0});
  } else {
    turns_ = symmetry.rotations;
  }
}

Matrix3 EquivalentAxes::smallest(const Matrix3& frame) const {
  if (free_axis_) return tilt_onto_line(*free_axis_, transposed(frame)[*free_axis_]);
  const auto nearness = [&](const Matrix3& turn) { return cosine_between(frame, turn); };
  return product(frame, transposed(std::ranges::max(turns_, {}, nearness)));
}

std::vector<Matrix3> EquivalentAxes::distinct_frames(double step) const {
  // Derived: no smallest frame turns by more than 90° with a free axis, or by more than 94° in D3.
  const double widest = radians(free_axis_ ? 90 : 94) + step / 2;
  std::array<int, 3> most{};
  most.fill(static_cast<int>(widest / step));
  if (free_axis_) most[*free_axis_] = 0;
  std::vector<Matrix3> frames;
  for (int x = -most[0]; x <= most[0]; ++x) {
    for (int y = -most[1]; y <= most[1]; ++y) {
      for (int z = -most[2]; z <= most[2]; ++z) {
        const Vector3 turn = {x * step, y * step, z * step};
        if (length(turn) > widest) continue;
        const Matrix3 frame = rotation_about(turn);
        const double own = cosine_between(frame, identity3);
        const auto is_nearer = [&](const Matrix3& other) {
          return cosine_between(frame, other) > own;
        };
        if (std::ranges::none_of(turns_, is_nearer)) frames.push_back(frame);
      }
    }
  }
  return frames;
}

double EquivalentAxes::cosine_apart(const Matrix3& a, const Matrix3& b) const {
  return cosine_between(smallest(product(transposed(a), b)), identity3);
}

}  // namespace fdht::detail::map3d
