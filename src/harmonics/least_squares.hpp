#pragma once

#include <cmath>
#include <cstdint>
#include <vector>

#include "fdht/options.hpp"
#include "harmonics/batches.hpp"

namespace fdht::detail {

/// B*B does not mix functions of different symmetry. Its few extreme eigenvalues fall into
/// different classes, which therefore converge sooner apart than together.
struct SymmetryClasses {
  /// `classes` holds the class of each function.
  explicit SymmetryClasses(const std::vector<std::uint8_t>& classes);
  int count() const { return static_cast<int>(starts.size()) - 1; }

  std::vector<int> functions;  ///< The functions' indices, class by class.
  std::vector<std::size_t> starts;
};

/// A Stopping that has been checked, with the defaults filled in.
struct StoppingRule {
  StoppingRule(const Stopping& stopping, double eps);

  double rtol;
  int max_iterations;
};

/// B*B coefficients = B* image, in the real kind.
template <class Real>
struct NormalEquations {
  const Engine<Real>& engine;
  const ScratchPool<Real>& scratch;
  std::size_t pixels;
  SymmetryClasses classes;
};

template <class Real>
Convergence least_squares(const NormalEquations<Real>& equations, const Real* image,
                          Real* coefficients, double rtol, int max_iterations, int threads);

template <class Real, class Pixel, class Scalar, std::size_t Rank, class... Domain>
std::vector<Convergence> expand(const TransformOf<Real, Domain...>& transform,
                                View<const Pixel, Rank> images, View<Scalar, 2> coefficients,
                                const Stopping& stopping) {
  check_transform("expand", transform, images.shape(0), images, coefficients);
  const StoppingRule rule(stopping, transform.settings.eps);

  const NormalEquations<Real> equations{*transform.engine, transform.scratch,
                                        transform.settings.points(),
                                        SymmetryClasses(transform.modes.symmetry_classes())};
  std::vector<Convergence> results(images.shape(0), {0, 0, true});
  transform.for_each_image(images.shape(0), [&](std::size_t i, int threads) {
    // A complex image reports the worse of its two parts.
    transform.map_image(images[i].data(), coefficients[i].data(), [&](const Real* in, Real* out) {
      const Convergence part =
          least_squares(equations, in, out, rule.rtol, rule.max_iterations, threads);
      Convergence& whole = results[i];
      whole.iterations = std::max(whole.iterations, part.iterations);
      if (std::isnan(part.residual) || part.residual > whole.residual)
        whole.residual = part.residual;
      whole.converged = whole.converged && part.converged;
    });
  });
  return results;
}

}  // namespace fdht::detail
