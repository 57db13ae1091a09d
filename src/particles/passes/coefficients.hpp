// The prepared coefficients, for callers with estimators of their own.
#pragma once

#include "particles/set.hpp"

namespace fdht::detail {

/// As Particles::coefficients.
template <class Real>
void prepared_coefficients(const ParticleSet& set, Reporter& reporter, const Basis<Real>& basis,
                           View<Real, 2> coefficients, View<Real, 2> multipliers);

}  // namespace fdht::detail
