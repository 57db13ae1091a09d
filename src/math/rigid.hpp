// Rigid motions of space.
#pragma once

#include <array>

namespace fdht::detail {

using Vector3 = std::array<double, 3>;
using Matrix3 = std::array<Vector3, 3>;

inline constexpr Matrix3 identity3 = {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};

Matrix3 product(const Matrix3& a, const Matrix3& b);
Vector3 product(const Matrix3& a, const Vector3& b);
Matrix3 transposed(const Matrix3& matrix);
double determinant(const Matrix3& matrix);

Vector3 sum(const Vector3& a, const Vector3& b);
Vector3 difference(const Vector3& a, const Vector3& b);
Vector3 scaled(const Vector3& a, double factor);
inline double dot(const Vector3& a, const Vector3& b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}
double length(const Vector3& a);

/// Returns the rotation about this vector, by its length in radians.
Matrix3 rotation_about(const Vector3& axis);
/// Returns the cosine of the angle of the rotation from a to b. Both must have the same hand.
double cosine_between(const Matrix3& a, const Matrix3& b);

/// Takes p to matrix p + offset. The matrix is a rotation, or a rotation and a reflection.
struct RigidMotion {
  Vector3 operator()(const Vector3& p) const { return sum(product(matrix, p), offset); }
  RigidMotion inverse() const;
  bool is_mirrored() const { return determinant(matrix) < 0; }

  Matrix3 matrix = identity3;
  Vector3 offset = {};
};

/// The rotation Rz(alpha) Ry(beta) Rz(gamma), with angles in radians.
struct EulerAngles {
  double alpha, beta, gamma;
};

/// Returns the angles of a matrix that is a rotation, or near one. They reproduce it to rounding,
/// at the poles too.
EulerAngles zyz_angles(const Matrix3& rotation);
Matrix3 rotation_matrix(const EulerAngles& angles);

}  // namespace fdht::detail
