// Rotations of space.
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

/// In radians. The rotation is Rz(alpha) Ry(beta) Rz(gamma).
struct EulerAngles {
  double alpha, beta, gamma;
};

/// Of a matrix that is a rotation, or near one. They give it back to rounding, at the poles too.
EulerAngles euler_angles(const Matrix3& rotation);
Matrix3 rotation_matrix(const EulerAngles& angles);

}  // namespace fdht::detail
