#pragma once

#include <array>
#include <vector>

#include "disk/batches.hpp"

namespace fdht::detail {

/// The pixels have the square's symmetries, so B*B does not mix cosines with sines, nor odd orders,
/// multiples of 4 and other even ones. Its few extreme eigenvalues fall into different classes,
/// which therefore converge sooner apart than together.
struct SymmetryClasses {
  static constexpr int count = 6;
  explicit SymmetryClasses(const Modes& modes);

  std::vector<int> functions;  ///< Indices, class by class.
  std::array<std::size_t, count + 1> starts{};
};

/// Solves B*B coefficients = B* image for one real image in the real kind.
template <class Real>
Convergence least_squares(const Transform<Real>& transform, const SymmetryClasses& classes,
                          const Real* image, Real* coefficients, double rtol, int max_iterations,
                          int threads);

template <class Real, class Pixel, class Scalar>
std::vector<Convergence> expand(const Transform<Real>& transform, View<const Pixel, 3> images,
                                View<Scalar, 2> coefficients, const Stopping& stopping) {
  check_transform("expand", transform, images.shape(0), images, coefficients);
  const double rtol = stopping.rtol.value_or(transform.settings.eps);
  const int max_iterations = stopping.max_iterations.value_or(50);
  if (!(rtol > 0 && rtol <= 1))
    reject("expand: rtol is ", rtol, "; give one above 0 and at most 1");
  if (max_iterations < 1) reject("expand: max_iterations is ", max_iterations, "; give 1 or more");

  const SymmetryClasses classes(transform.modes);
  std::vector<Convergence> results(images.shape(0), {0, 0, true});
  transform.for_each_image(images.shape(0), [&](std::size_t i, int threads) {
    // A complex image reports the worse of its two parts.
    transform.map_image(images[i].data(), coefficients[i].data(), [&](const Real* in, Real* out) {
      const Convergence part =
          least_squares(transform, classes, in, out, rtol, max_iterations, threads);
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
