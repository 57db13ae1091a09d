#include "estimate/covariance/wiener.hpp"

#include <algorithm>
#include <cmath>

namespace fdht::detail {

WienerPrior::WienerPrior(const Fit& fit)
    : layout(fit.layout), mean(layout.size()), inverse_deviation(layout.size()) {
  layout.gather(fit.mean.data(), mean.data());
  layout.gather(fit.noise_variance.data(), inverse_deviation.data());
  for (double& value : inverse_deviation) value = value > 0 ? 1 / std::sqrt(value) : 0;
  for (int order = 0; const auto& [eigenvalues, vectors] : fit.blocks) {
    const int used = fit.used_functions(order++);
    Matrix& basis = bases.emplace_back(vectors.rows, round_up(used, gram_tile));
    Matrix& transpose = transposes.emplace_back(used, round_up(vectors.rows, gram_tile));
    for (int s = 0; s < vectors.rows; ++s) {
      const double deviation = std::sqrt(eigenvalues[s]);
      for (int k = 0; k < used; ++k) basis[s][k] = transpose[k][s] = deviation * vectors[s][k];
    }
  }
}

WienerFilter::WienerFilter(const WienerPrior& prior, const InstructionSet& instructions)
    : multipliers(prior.layout.size(), 1),
      values(prior.layout.size()),
      prior_(prior),
      instructions_(instructions) {
  for (const Matrix& basis : prior.bases) factors_.emplace_back(basis.rows, basis.rows);
}

void WienerFilter::factorize() {
  for (int order = 0; order < std::ssize(factors_); ++order) {
    Matrix& factor = factors_[order];
    if (factor.rows == 0) continue;
    const Matrix& basis = prior_.transposes[order];
    const double* const h = &multipliers[prior_.layout.start(order)];
    const double* const whitening = &prior_.inverse_deviation[prior_.layout.start(order)];
    gram_.assign(gram_size(basis.columns), 0);
    add_outer_products(
        instructions_, basis.columns, basis.rows,
        [&](int k, int s) { return h[k] * whitening[k] * basis[k][s]; }, panels_, gram_.data());
    for (int i = 0; i < factor.rows; ++i) {
      for (int j = i; j < factor.rows; ++j) factor[i][j] = gram_entry(gram_.data(), i, j);
      // The ridge, some 500 times a double's rounding, keeps the matrix definite when the noise is
      // tiny.
      constexpr double ridge = 1e-13;
      factor[i][i] += 1 + ridge * factor[i][i];
    }
    detail::factorize(factor);
  }
}

void WienerFilter::apply() {
  for (int order = 0; order < std::ssize(factors_); ++order) {
    const Matrix& basis = prior_.bases[order];
    const int rank = basis.rows;
    const int used = basis.columns;
    const int width = prior_.layout.width(order);
    const std::size_t start = prior_.layout.start(order);
    const double* const h = &multipliers[start];
    const double* const whitening = &prior_.inverse_deviation[start];
    const double* const mean = &prior_.mean[start];
    double* const y = &values[start];

    // The sines of order 0 are zero, and are never used.
    pair_.resize(2 * used);
    for (int side = 0; side < 2; ++side) {
      for (int k = 0; k < used; ++k) {
        pair_[side * used + k] =
            h[k] * square(whitening[k]) * (y[side * width + k] - h[k] * mean[side * width + k]);
      }
    }
    scores_.resize(2 * rank);
    instructions_.multiply_pair(basis.values.data(), rank, used, pair_.data(), scores_.data());
    for (int side = 0; side < 2 && rank > 0; ++side) solve(factors_[order], &scores_[side * rank]);
    instructions_.multiply_pair_transposed(basis.values.data(), rank, used, scores_.data(),
                                           pair_.data());
    std::copy_n(mean, 2 * width, y);
    for (int side = 0; side < 2; ++side) {
      for (int k = 0; k < used; ++k) y[side * width + k] += pair_[side * used + k];
    }
  }
}

}  // namespace fdht::detail
