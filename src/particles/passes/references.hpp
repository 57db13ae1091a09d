// The images that others are aligned to, checked against them.
#pragma once

#include <variant>

#include "particles/preparation.hpp"

namespace fdht::detail {

/// A file is opened with those of the job's options that are not about its particles.
/// With no images, the job's first is the reference.
template <class Real>
using References = std::variant<View<const Real, 3>, ParticleSet, Path>;

/// The references that are not blank.
template <class Real>
struct Targets {
  std::vector<Real> coefficients;
  std::vector<std::size_t> indices;  ///< Among all that were given.
  /// Of all that were given: its rlnClassNumber if each has its own, or else its number from 1.
  std::vector<int> classes;
};

/// Empty if none is given. It warns of blank ones, and refuses if there are no others.
template <class Real>
Targets<Real> load_targets(Preparation<Real>& preparation, const References<Real>& references);

/// The first image of the first batch. It refuses a blank one.
template <class Real>
Targets<Real> first_as_target(const Preparation<Real>& preparation, const Prepared<Real>& batch);

}  // namespace fdht::detail
