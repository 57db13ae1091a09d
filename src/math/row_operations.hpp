// The steps of dense factorisations. They run along rows, so that the compiler vectorises them.
#pragma once

#include <cmath>
#include <numeric>
#include <span>
#include <vector>

#include "math/linear_algebra.hpp"

namespace fdht::detail {

/// The part of a matrix from this entry on, downwards and to the right.
struct Corner {
  int row, column;
};

/// Adds the corner's first rows to `sum`, each times its weight. `sum` must not be one of them.
inline void add_rows(const Matrix& matrix, Corner corner, std::span<const double> weights,
                     double* __restrict sum) {
  const int width = matrix.columns - corner.column;
  const auto row = [&](std::size_t i) {
    return matrix[corner.row + static_cast<int>(i)] + corner.column;
  };
  std::size_t i = 0;
  for (; i + 4 <= weights.size(); i += 4) {  // Four at a time spare loads and stores of the sum.
    const double *a = row(i), *b = row(i + 1), *c = row(i + 2), *d = row(i + 3);
    const double* const w = &weights[i];
    for (int j = 0; j < width; ++j)
      sum[j] += (w[0] * a[j] + w[1] * b[j]) + (w[2] * c[j] + w[3] * d[j]);
  }
  for (; i < weights.size(); ++i) {
    const double* const a = row(i);
    for (int j = 0; j < width; ++j) sum[j] += weights[i] * a[j];
  }
}

/// The Householder reflection I - v vᵀ, which takes a vector to the first axis.
struct Householder {
  explicit Householder(std::vector<double> x) : image(x[0]), v(std::move(x)) {
    const double others = std::inner_product(v.begin() + 1, v.end(), v.begin() + 1, 0.0);
    if (others < smallest_safe_square) {
      v.assign(v.size(), 0);
      return;
    }
    // With this sign nothing cancels.
    image = -std::copysign(std::sqrt(v[0] * v[0] + others), v[0]);
    v[0] -= image;
    const double scale = 1 / std::sqrt(-image * v[0]);
    for (double& entry : v) entry *= scale;
  }

  /// Reflects each column of the corner's first v.size() rows.
  void apply(Matrix& matrix, Corner corner) const {
    std::vector<double> shadows(matrix.columns - corner.column);
    add_rows(matrix, corner, v, shadows.data());
    for (int i = corner.row; const double weight : v) {
      double* const row = matrix[i++] + corner.column;
      for (std::size_t j = 0; j < shadows.size(); ++j) row[j] -= weight * shadows[j];
    }
  }

  /// Below this, squares lose digits to underflow, and the reflection would not be orthogonal. It
  /// is the smallest normal double over its epsilon, rounded up.
  static constexpr double smallest_safe_square = 1e-290;

  double image;  ///< Where the vector lands on the first axis.
  std::vector<double> v;
};

}  // namespace fdht::detail
