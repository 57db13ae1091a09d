// Least squares with weights and damping, in the real kind.
#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "fdht/options.hpp"
#include "harmonics/engine.hpp"
#include "support/scratch_pool.hpp"

namespace fdht::detail {

/// (B* W B + damping) coefficients = B* W image, for one image of weights W.
///
/// A hole in the weights gives this matrix eigenvalues near 0, and the residual says nothing of the
/// error along their vectors. A smooth image may never excite them, so the constructor finds the
/// smallest eigenvalue from a right-hand side of noise. Any number of threads may then solve.
template <class Real>
class WeightedFit {
 public:
  /// `weights` must be finite, not negative, and 0 outside the domain. `rtol` has been checked, and
  /// so has `max_iterations` if there is one.
  WeightedFit(const Engine<Real>& engine, const ScratchPool<Real>& scratch, std::size_t functions,
              std::vector<Real> weights, double damping, double rtol,
              std::optional<int> max_iterations, int threads);

  /// Converges when the residual is at most rtol, and the relative error at most its square root.
  Convergence solve(const Real* image, Real* coefficients, int threads) const;

 private:
  class Iteration;

  double find_smallest_eigenvalue(int threads) const;

  const Engine<Real>& engine_;
  const ScratchPool<Real>& scratch_;
  std::size_t count_;
  std::vector<Real> weights_;  // These and the damping are scaled, so that the largest is near 1.
  Real damping_;
  double rtol_;
  int max_iterations_;
  double smallest_eigenvalue_;  // A lower estimate. It is 0 if the matrix may be singular.
};

}  // namespace fdht::detail
