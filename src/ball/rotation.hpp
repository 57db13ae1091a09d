// Rotation of checked batches of coefficients.
#pragma once

#include <span>

#include "ball/transform.hpp"
#include "support/arguments.hpp"

namespace fdht::detail {

/// Between RᵀR and the identity. It lets through a matrix printed to four decimals.
inline constexpr double rotation_tolerance = 1e-3;

/// Throws std::invalid_argument unless each is a rotation.
void check_rotations(std::span<const Matrix3> matrices);

/// Of `count` consecutive volumes in the real kind. It may work in place.
template <class Real>
void rotate_real(const BallTransform<Real>& transform, const Real* in,
                 std::span<const Matrix3> matrices, std::size_t count, Real* out, int threads);

template <class Real, class Scalar>
void rotate(const BallTransform<Real>& transform, View<const Scalar, 2> in,
            std::span<const Matrix3> matrices, View<Scalar, 2> out) {
  const Check check("rotate", transform, in.shape(0));
  check.diagonal(in, out);
  check.per_image("matrices", matrices.size());
  check_rotations(matrices);
  check.apart(matrices, out);
  // A run shares the making of Wigner's matrices.
  constexpr std::size_t longest = is_complex<Scalar> ? 1 : 16;
  transform.for_each_run(
      in.shape(0), longest, [&](std::size_t first, std::size_t count, int threads) {
        const auto own = matrices.size() == 1 ? matrices : matrices.subspan(first, count);
        transform.map_coefficients(in[first].data(), out[first].data(),
                                   [&](const Real* from, Real* to) {
                                     rotate_real(transform, from, own, count, to, threads);
                                   });
      });
}

}  // namespace fdht::detail
