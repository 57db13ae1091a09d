#pragma once

#include <cmath>
#include <cstdint>
#include <optional>
#include <vector>

#include "fdht/options.hpp"
#include "harmonics/batches.hpp"
#include "harmonics/weighted_fit.hpp"
#include "support/limits.hpp"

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
  StoppingRule(const Stopping& stopping, double eps, Boundary boundary = Boundary::dirichlet);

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

/// Extends solve(pixels, coefficients), which fits a real image in the real kind, to the other
/// types. A complex image reports the worse of its two parts.
template <class AnyTransform, class Pixel, class Scalar, class Solve>
Convergence fit_image(const AnyTransform& transform, const Pixel* image, Scalar* coefficients,
                      const Solve& solve) {
  Convergence whole = {0, 0, true};
  transform.map_image(image, coefficients, [&](const auto* in, auto* out) {
    const Convergence part = solve(in, out);
    whole.iterations = std::max(whole.iterations, part.iterations);
    if (std::isnan(part.residual) || part.residual > whole.residual) whole.residual = part.residual;
    whole.converged = whole.converged && part.converged;
  });
  return whole;
}

/// `inside` tells for each pixel whether it is in the domain.
template <class Real, std::size_t Rank>
void check_weights(View<const Real, Rank> weights, const std::vector<bool>& inside) {
  for (std::size_t image = 0; image < weights.shape(0); ++image) {
    const std::span<const Real> own = weights[image];
    for (std::size_t i = 0; i < own.size(); ++i) {
      if ((own[i] >= 0 && std::isfinite(own[i])) || !inside[i]) continue;
      std::array<std::size_t, Rank - 1> place;
      for (std::size_t axis = Rank - 1, rest = i; axis > 0; rest /= weights.shape(axis--))
        place[axis - 1] = rest % weights.shape(axis);
      reject("expand: a weight at ", place, " is ", own[i], "; inside the domain, weights must ",
             "be 0 or more, and finite in ", precision_of<Real>.name);
    }
  }
}

/// Weights break the symmetry classes, so this has a solver of its own. Without `weights`, each
/// is 1.
template <class Real, class Pixel, class Scalar, std::size_t Rank, class... Domain>
std::vector<Convergence> expand_weighted(const TransformOf<Real, Domain...>& transform,
                                         View<const Pixel, Rank> images,
                                         View<Scalar, 2> coefficients, const Stopping& stopping,
                                         std::optional<View<const Real, Rank>> weights,
                                         double damping) {
  const Check check("expand", transform, images.shape(0), transform.settings.terms.item);
  const std::vector<bool> inside = transform.settings.inside();
  check.not_negative("damping", damping);
  if (weights) {
    check.shape("weights", weights->shape(), images.slice(0, weights->shape(0)).shape());
    check.per_image("sets of weights", weights->shape(0));
    check.apart(*weights, coefficients);
    check_weights(*weights, inside);
  }

  const double rtol = StoppingRule(stopping, transform.settings.eps).rtol;
  const auto make_fit = [&](std::size_t image, int threads) {
    std::vector<Real> own(inside.size());
    for (std::size_t i = 0; i < own.size(); ++i) {
      if (inside[i]) own[i] = weights ? (*weights)[image][i] : 1;
    }
    return WeightedFit<Real>(*transform.engine, transform.scratch, transform.count(),
                             std::move(own), damping, rtol, stopping.max_iterations, threads);
  };
  std::optional<WeightedFit<Real>> shared;
  if (images.shape(0) > 1 && (!weights || weights->shape(0) == 1))
    transform.for_each_image(
        1, [&](std::size_t i, int threads) { shared.emplace(make_fit(i, threads)); });

  std::vector<Convergence> results(images.shape(0));
  transform.for_each_image(images.shape(0), [&](std::size_t i, int threads) {
    const auto solve_by = [&](const WeightedFit<Real>& fit) {
      return fit_image(transform, images[i].data(), coefficients[i].data(),
                       [&](const Real* in, Real* out) { return fit.solve(in, out, threads); });
    };
    results[i] = shared ? solve_by(*shared) : solve_by(make_fit(i, threads));
  });
  return results;
}

/// A default view stands for no weights.
template <class Real, class Pixel, class Scalar, std::size_t Rank, class... Domain>
std::vector<Convergence> expand(const TransformOf<Real, Domain...>& transform,
                                View<const Pixel, Rank> images, View<Scalar, 2> coefficients,
                                const Stopping& stopping, View<const Real, Rank> weights,
                                double damping) {
  check_transform("expand", transform, images.shape(0), images, coefficients);
  const StoppingRule rule(stopping, transform.settings.eps, transform.settings.boundary);
  const bool has_weights = weights.shape() != decltype(weights)().shape();
  if (has_weights || damping != 0) {
    return expand_weighted(transform, images, coefficients, stopping,
                           has_weights ? std::optional(weights) : std::nullopt, damping);
  }

  const NormalEquations<Real> equations{*transform.engine, transform.scratch,
                                        transform.settings.points(),
                                        SymmetryClasses(transform.modes.symmetry_classes())};
  std::vector<Convergence> results(images.shape(0));
  transform.for_each_image(images.shape(0), [&](std::size_t i, int threads) {
    results[i] = fit_image(
        transform, images[i].data(), coefficients[i].data(), [&](const Real* in, Real* out) {
          return least_squares(equations, in, out, rule.rtol, rule.max_iterations, threads);
        });
  });
  return results;
}

}  // namespace fdht::detail
