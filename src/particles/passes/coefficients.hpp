// The prepared coefficients, for callers with estimators of their own.
#pragma once

#include "particles/checks/survey.hpp"

namespace fdht::detail {

/// As Particles::coefficients. Part of a set is repaired as the whole would be, given its `survey`.
template <class Real>
void prepared_coefficients(const ParticleSet& set, Reporter& reporter, const Basis<Real>& basis,
                           View<Real, 2> coefficients, View<Real, 2> multipliers,
                           const std::optional<Survey>& survey = {});

}  // namespace fdht::detail
