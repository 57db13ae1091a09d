// Fits a mean and eigenimages to the sums of Moments. The formulas are at Covariance::fit.
#pragma once

#include <string>
#include <vector>

#include "estimate/covariance/moments.hpp"
#include "math/linear_algebra.hpp"

namespace fdht::detail {

struct Fit {
  explicit Fit(Blocks layout) : layout(std::move(layout)) {}

  /// Fills the lists of components from the blocks.
  void rank_components();
  /// Returns the number of this order's functions up to the last at which the mean or a component
  /// is nonzero.
  int used_functions(int order) const;

  Blocks layout;

  // One entry for each function.
  std::vector<double> mean;
  std::vector<double> noise_variance;

  std::vector<Eigenpairs> blocks;  ///< One for each |n|.
  std::vector<std::string> warnings;

  // One entry for each component, by falling eigenvalue.
  std::vector<double> eigenvalues;
  std::vector<int> orders;
  std::vector<const double*> vectors;
};

Fit fit_moments(const Moments& moments, std::vector<double> noise_variance,
                std::span<const double> roots, int threads);

}  // namespace fdht::detail
