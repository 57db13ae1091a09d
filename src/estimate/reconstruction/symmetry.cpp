#include "estimate/reconstruction/symmetry.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <numbers>

#include "support/message.hpp"
#include "support/numbers.hpp"

namespace fdht::detail::map3d {
namespace {

/// The largest n of Cn and Dn. It is a judgement: known rings have fewer subunits.
constexpr int most_symmetry_folds = 200;

Matrix3 fold_about(const Vector3& axis, int folds) {
  return rotation_about(scaled(axis, 2 * pi / folds / length(axis)));
}

/// Returns Cn about z, or Dn, which also has a twofold axis along x.
std::vector<Matrix3> axial_group(int folds, bool is_dihedral) {
  std::vector<Matrix3> group(folds);
  for (int i = 0; i < folds; ++i) group[i] = rotation_matrix({2 * pi * i / folds, 0, 0});
  for (int i = 0; is_dihedral && i < folds; ++i)
    group.push_back(product(group[i], fold_about({1, 0, 0}, 2)));
  return group;
}

/// Returns all products of two rotations, which must generate T, O or I.
std::vector<Matrix3> group_generated_by(const Matrix3& a, const Matrix3& b) {
  // Derived: the rotations of these groups are at least 72° apart, where the cosine is 0.31.
  constexpr double same_cosine = 0.9;
  std::vector<Matrix3> group = {identity3};
  for (std::size_t i = 0; i < group.size(); ++i) {
    for (const Matrix3& next : {product(group[i], a), product(group[i], b)}) {
      const auto is_next = [&](const Matrix3& known) {
        return cosine_between(known, next) > same_cosine;
      };
      if (std::ranges::none_of(group, is_next)) group.push_back(next);
    }
  }
  return group;
}

/// Returns the group with this name in capitals, or no rotations if there is none.
std::vector<Matrix3> group_named(std::string_view name) {
  using std::numbers::phi;
  constexpr Vector3 z = {0, 0, 1};
  if (name == "T")
    return group_generated_by(fold_about(z, 3), fold_about({0, std::numbers::sqrt2, 1}, 2));
  if (name == "O") return group_generated_by(fold_about(z, 4), fold_about({1, 0, 0}, 4));
  if (name == "I1")
    return group_generated_by(fold_about({phi, 0, 1}, 5), fold_about({0, 1, phi}, 5));
  if (name == "I2" || name == "I")
    return group_generated_by(fold_about({1, 0, phi}, 5), fold_about({0, phi, 1}, 5));
  if (name == "I3") return group_generated_by(fold_about(z, 5), fold_about({-2, 0, 1}, 5));
  if (name == "I4") return group_generated_by(fold_about(z, 5), fold_about({2, 0, 1}, 5));

  if (!name.starts_with('C') && !name.starts_with('D')) return {};
  int folds = 0;
  std::from_chars(name.data() + 1, name.data() + name.size(), folds);
  if (folds < 1 || folds > most_symmetry_folds || name.substr(1) != std::to_string(folds))
    return {};
  return axial_group(folds, name.starts_with('D'));
}

/// Makes entries of 0 and ±1 exact, so that a quarter turn takes voxels to voxels.
void round_whole_entries(Matrix3& rotation) {
  // A judgement: it is far above the rounding errors, and far below any true distance from those.
  constexpr double rounding = 1e-12;
  for (Vector3& row : rotation) {
    for (double& entry : row) {
      const auto whole = static_cast<double>(std::lround(entry));
      if (std::abs(entry - whole) < rounding) entry = whole;
    }
  }
}

}  // namespace

Symmetry::Symmetry(std::string_view name) : name(name) {
  for (char& letter : this->name) {
    if (letter >= 'a' && letter <= 'z') letter = static_cast<char>(letter - 'a' + 'A');
  }
  rotations = group_named(this->name);
  if (rotations.empty()) {
    reject("`symmetry` is \"", name, "\", but must be Cn or Dn with n from 1 to ",
           most_symmetry_folds,
           ", T, O, I, or I1 to I4, with no mirrors; write it like D2, or use C1 for no symmetry");
  }
  std::ranges::for_each(rotations, round_whole_entries);
}

std::vector<EulerAngles> spiral_within_unit(std::size_t points, const Symmetry& symmetry,
                                            const Matrix3& turn) {
  // The unit is the directions that are nearer to this one than to its images. It is on no axis.
  const Vector3 middle = {0.21, 0.13, 0.97};
  std::vector<Vector3> images;
  for (const Matrix3& rotation : symmetry.rotations) images.push_back(product(rotation, middle));
  std::vector<EulerAngles> views;
  for (std::size_t i = 0; i < points; ++i) {
    const auto place = static_cast<double>(i);
    const double z = 1 - (2 * place + 1) / static_cast<double>(points);
    const double across = std::sqrt(1 - z * z);
    const double rot = 2 * pi * std::remainder(std::numbers::phi * place, 1.0);
    const Vector3 direction =
        product(turn, Vector3{across * std::cos(rot), across * std::sin(rot), z});
    const double own = dot(images[0], direction);
    const auto is_nearer = [&](const Vector3& image) { return dot(image, direction) > own; };
    if (std::none_of(images.begin() + 1, images.end(), is_nearer))
      views.push_back({rot, std::acos(z), 0});
  }
  return views;
}

}  // namespace fdht::detail::map3d
