// The images that others are aligned to, checked against them.
#pragma once

#include <variant>

#include "particles/prepare/preparation.hpp"

namespace fdht::detail {

/// A file is opened with those of the job's options that are not about its particles.
/// With no images, the job's first is the reference.
template <class Real>
using References = std::variant<View<const Real, 3>, ParticleSet, Path>;

/// References as pixels, at the size of the job's images.
template <class Real>
struct Pictures {
  View<const Real, 3> view() const { return {pixels, {classes.size(), size, size}}; }

  std::size_t size = 0;
  std::vector<Real> pixels;
  /// Of each: its rlnClassNumber if each has its own, or else its number from 1.
  std::vector<int> classes;
};

/// What another pixel size gets.
enum class Mismatch { warn, refuse };

/// Empty if none is given. A file's must be finite within `radius`.
template <class Real>
Pictures<Real> load_pictures(Job& job, const References<Real>& references, double radius,
                             Mismatch mismatch);

/// The references that are not blank.
template <class Real>
struct Targets {
  std::vector<Real> coefficients;
  std::vector<std::size_t> indices;  ///< Among all that were given.
  std::vector<int> classes;          ///< Of all that were given.
};

/// Empty if none is given. It warns of blank ones, and refuses if there are no others.
template <class Real>
Targets<Real> targets_of(Preparation<Real>& preparation, const Pictures<Real>& pictures);

/// The first image of the first batch. It refuses a blank one.
template <class Real>
Targets<Real> first_as_target(const Preparation<Real>& preparation, const Prepared<Real>& batch);

}  // namespace fdht::detail
