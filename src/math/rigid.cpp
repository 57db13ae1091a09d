#include "math/rigid.hpp"

#include <algorithm>
#include <cmath>

namespace fdht::detail {

Vector3 product(const Matrix3& a, const Vector3& b) {
  Vector3 result{};
  for (int i = 0; i < 3; ++i) result[i] = a[i][0] * b[0] + a[i][1] * b[1] + a[i][2] * b[2];
  return result;
}

Matrix3 product(const Matrix3& a, const Matrix3& b) {
  const Matrix3 columns = transposed(b);
  return {product(columns, a[0]), product(columns, a[1]), product(columns, a[2])};
}

Matrix3 transposed(const Matrix3& matrix) {
  Matrix3 result{};
  for (int i = 0; i < 9; ++i) result[i / 3][i % 3] = matrix[i % 3][i / 3];
  return result;
}

double determinant(const Matrix3& matrix) {
  const auto& [a, b, c] = matrix;
  return a[0] * (b[1] * c[2] - b[2] * c[1]) - a[1] * (b[0] * c[2] - b[2] * c[0]) +
         a[2] * (b[0] * c[1] - b[1] * c[0]);
}

Vector3 sum(const Vector3& a, const Vector3& b) { return {a[0] + b[0], a[1] + b[1], a[2] + b[2]}; }

Vector3 difference(const Vector3& a, const Vector3& b) { return sum(a, scaled(b, -1)); }

Vector3 scaled(const Vector3& a, double factor) {
  return {a[0] * factor, a[1] * factor, a[2] * factor};
}

double length(const Vector3& a) { return std::sqrt(a[0] * a[0] + a[1] * a[1] + a[2] * a[2]); }

Matrix3 rotation_about(const Vector3& axis) {
  const double azimuth = std::atan2(axis[1], axis[0]);
  const Matrix3 from_z =
      rotation_matrix({azimuth, std::atan2(std::hypot(axis[0], axis[1]), axis[2]), 0});
  return product(product(from_z, rotation_matrix({length(axis), 0, 0})), transposed(from_z));
}

double cosine_between(const Matrix3& a, const Matrix3& b) {
  double trace = 0;
  for (int i = 0; i < 9; ++i) trace += a[i / 3][i % 3] * b[i / 3][i % 3];
  return (trace - 1) / 2;
}

RigidMotion RigidMotion::inverse() const {
  const Matrix3 back = transposed(matrix);
  return {back, scaled(product(back, offset), -1)};
}

EulerAngles zyz_angles(const Matrix3& rotation) {
  const auto& [x, y, z] = rotation;
  // Each row is the quaternion times one of its own entries. The largest row has the least
  // rounding.
  const std::array<std::array<double, 4>, 4> outer = {{
      {1 + x[0] + y[1] + z[2], z[1] - y[2], x[2] - z[0], y[0] - x[1]},
      {z[1] - y[2], 1 + x[0] - y[1] - z[2], x[1] + y[0], x[2] + z[0]},
      {x[2] - z[0], x[1] + y[0], 1 - x[0] + y[1] - z[2], y[2] + z[1]},
      {y[0] - x[1], x[2] + z[0], y[2] + z[1], 1 - x[0] - y[1] + z[2]},
  }};
  int largest = 0;
  for (int i = 1; i < 4; ++i) largest = outer[i][i] > outer[largest][largest] ? i : largest;
  const auto [w, i, j, k] = outer[largest];
  const double half_sum = std::atan2(k, w);
  const double half_difference = std::atan2(-i, j);
  return {half_sum + half_difference, 2 * std::atan2(std::hypot(i, j), std::hypot(k, w)),
          half_sum - half_difference};
}

Matrix3 rotation_matrix(const EulerAngles& angles) {
  const auto about_z = [](double t) {
    return Matrix3{{{std::cos(t), -std::sin(t), 0}, {std::sin(t), std::cos(t), 0}, {0, 0, 1}}};
  };
  const double t = angles.beta;
  const Matrix3 about_y = {
      {{std::cos(t), 0, std::sin(t)}, {0, 1, 0}, {-std::sin(t), 0, std::cos(t)}}};
  return product(about_z(angles.alpha), product(about_y, about_z(angles.gamma)));
}

}  // namespace fdht::detail
