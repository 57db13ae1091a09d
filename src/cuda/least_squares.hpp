// Least squares on the GPU, for batches whose shapes have been checked.
#pragma once

#include "cuda/transform.hpp"
#include "harmonics/least_squares.hpp"

namespace fdht::detail::cuda {

template <class Real>
std::vector<Convergence> expand(const Transform<Real>& transform, Batch<const Real> images,
                                Batch<Real> coefficients, const StoppingRule& rule, Stream stream);

template <class Real>
void expand_async(const Transform<Real>& transform, Batch<const Real> images,
                  Batch<Real> coefficients, std::span<Convergence> outcomes,
                  const StoppingRule& rule, Stream stream);

}  // namespace fdht::detail::cuda
