// Rotates batches of a ball's coefficients.
//
// A rotation is three turns about z, with quarter turns about y between them. The quarter turn's
// matrices are computed in each call, since storing them would take more memory than a volume.
#pragma once

#include <span>

#include "ball/transform.hpp"
#include "support/arguments.hpp"

namespace fdht::detail {

/// Rotates `count` consecutive volumes of the real kind. It may work in place.
template <class Real>
void rotate_real(const BallTransform<Real>& transform, const Real* in,
                 std::span<const Matrix3> matrices, std::size_t count, Real* out, int threads);

template <class Real, class Scalar>
void rotate(const BallTransform<Real>& transform, View<const Scalar, 2> in,
            std::span<const Matrix3> matrices, View<Scalar, 2> out) {
  const Check check("rotate", transform, in.shape(0), BallSettings::terms.item);
  check.diagonal(in, out);
  check.per_image("matrices", matrices.size());
  check_rotations(matrices);
  check.apart(matrices, out);
  // The volumes of a run share the work of making Wigner's matrices. A complex volume is a run of
  // its own, with two parts.
  constexpr std::size_t longest = is_complex<Scalar> ? 1 : 16;
  transform.for_each_run(
      in.shape(0), longest, [&](std::size_t first, std::size_t count, int threads) {
        const auto own = matrices.size() == 1 ? matrices : matrices.subspan(first, count);
        transform.map_coefficients(in[first].data(), out[first].data(),
                                   [&](const Real* from, Real* to, int parts) {
                                     rotate_real(transform, from, own, count * parts, to, threads);
                                   });
      });
}

}  // namespace fdht::detail
