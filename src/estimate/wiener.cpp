#include "estimate/wiener.hpp"

#include <cmath>
#include <numeric>

namespace fdht::detail {

WienerFilter::Prior::Prior(const Fit& fit)
    : layout(fit.layout), mean(layout.size()), inverse_deviation(layout.size()) {
  layout.gather(fit.mean.data(), mean.data());
  layout.gather(fit.noise_variance.data(), inverse_deviation.data());
  for (double& value : inverse_deviation) value = value > 0 ? 1 / std::sqrt(value) : 0;
  for (const auto& [eigenvalues, vectors] : fit.blocks) {
    ranks.push_back(vectors.rows);
    Matrix& basis = bases.emplace_back(vectors.columns, round_up(vectors.rows, gram_tile));
    for (int s = 0; s < vectors.rows; ++s) {
      const double deviation = std::sqrt(eigenvalues[s]);
      for (int k = 0; k < vectors.columns; ++k) basis[k][s] = deviation * vectors[s][k];
    }
  }
}

WienerFilter::WienerFilter(const Prior& prior, const InstructionSet& instructions)
    : multipliers(prior.layout.size(), 1),
      values(prior.layout.size()),
      prior_(prior),
      instructions_(instructions) {
  for (const int rank : prior.ranks) factors_.emplace_back(rank, rank);
}

void WienerFilter::factorize() {
  for (int order = 0; order < std::ssize(factors_); ++order) {
    Matrix& factor = factors_[order];
    if (factor.rows == 0) continue;
    const Matrix& basis = prior_.bases[order];
    const double* const h = &multipliers[prior_.layout.start(order)];
    const double* const whitening = &prior_.inverse_deviation[prior_.layout.start(order)];
    gram_.assign(gram_size(basis.columns), 0);
    add_outer_products(
        instructions_, basis.columns, basis.rows,
        [&](int k, int s) { return h[k] * whitening[k] * basis[k][s]; }, panels_, gram_.data());
    for (int i = 0; i < factor.rows; ++i) {
      for (int j = i; j < factor.rows; ++j) factor[i][j] = gram_entry(gram_.data(), i, j);
      // The relative part keeps the matrix definite when the noise is below rounding.
      factor[i][i] += 1 + 1e-13 * factor[i][i];
    }
    detail::factorize(factor);
  }
}

void WienerFilter::apply() {
  for (int order = 0; order < std::ssize(factors_); ++order) {
    const Matrix& basis = prior_.bases[order];
    const int rank = prior_.ranks[order];
    const std::size_t start = prior_.layout.start(order);
    for (int part = 0; part < (order > 0 ? 2 : 1); ++part) {
      double* const y =
          &values[start + static_cast<std::size_t>(part) * prior_.layout.width(order)];
      const double* const mean = &prior_.mean[start];
      scores_.assign(rank, 0);
      for (int k = 0; k < basis.rows; ++k) {
        const double h = multipliers[start + k];
        const double weight =
            h * square(prior_.inverse_deviation[start + k]) * (y[k] - h * mean[k]);
        for (int s = 0; s < rank; ++s) scores_[s] += weight * basis[k][s];
      }
      if (rank > 0) solve(factors_[order], scores_.data());
      for (int k = 0; k < basis.rows; ++k)
        y[k] = std::inner_product(scores_.begin(), scores_.end(), basis[k], mean[k]);
    }
  }
}

}  // namespace fdht::detail
