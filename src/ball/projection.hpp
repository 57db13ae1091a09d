// Projects volumes along their last axis, from the ball's coefficients to the disk's.
#pragma once

#include <span>

#include "ball/transform.hpp"

namespace fdht::detail {

/// Does BallBasis::project. `From` and `To` are each `Real` or complex.
template <class Real, class From, class To>
void project_ball(const BallTransform<Real>& transform, View<const From, 2> coefficients,
                  const Basis<Real>& basis, std::span<const Matrix3> matrices, View<To, 2> out);

}  // namespace fdht::detail
