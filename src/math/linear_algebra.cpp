#include "math/linear_algebra.hpp"

#include <algorithm>
#include <cmath>

#include "math/row_operations.hpp"

namespace fdht::detail {

Matrix with_columns(const Matrix& matrix, int columns) {
  Matrix result(matrix.rows, columns);
  for (int row = 0; row < matrix.rows; ++row)
    std::copy_n(matrix[row], std::min(columns, matrix.columns), result[row]);
  return result;
}

// The matrix is UᵀU. U goes above the diagonal, -Uᵀ below it, and 1 / U's diagonal on it.
void factorize(Matrix& matrix) {
  for (int i = 0; i < matrix.rows; ++i) {
    double* const row = matrix[i];
    add_rows(matrix, {0, i}, std::span(row, i), row + i);
    const double inverse = row[i] = 1 / std::sqrt(row[i]);
    for (int j = i + 1; j < matrix.rows; ++j) matrix[j][i] = -(row[j] *= inverse);
  }
}

void solve(const Matrix& factor, double* __restrict b) {
  for (int i = 0; i < factor.rows; ++i) {
    const double* const row = factor[i];
    const double found = b[i] *= row[i];
    for (int j = i + 1; j < factor.rows; ++j) b[j] -= found * row[j];
  }
  for (int i = factor.rows - 1; i >= 0; --i) {
    const double* const row = factor[i];
    const double found = b[i] *= row[i];
    for (int j = 0; j < i; ++j) b[j] += found * row[j];
  }
}

Matrix damped_least_squares(const Matrix& a, const Matrix& b, double ridge) {
  const int unknowns = a.columns;
  Matrix system(a.rows + unknowns, unknowns + b.columns);  // A beside B, above ridge × I.
  for (int i = 0; i < a.rows; ++i)
    std::copy_n(b[i], b.columns, std::copy_n(a[i], unknowns, system[i]));
  for (int i = 0; i < unknowns; ++i) system[a.rows + i][i] = ridge;

  for (int k = 0; k < unknowns; ++k) {
    std::vector<double> column(a.rows + 1);  // Further down it is still zero.
    for (int i = 0; i <= a.rows; ++i) column[i] = system[k + i][k];
    const Householder mirror(std::move(column));
    mirror.apply(system, {k, k + 1});
    system[k][k] = mirror.image;
  }

  Matrix x(unknowns, b.columns);
  for (int k = unknowns - 1; k >= 0; --k) {
    const double* const row = system[k];
    add_rows(x, {k + 1, 0}, std::span(row + k + 1, row + unknowns), x[k]);
    for (int j = 0; j < b.columns; ++j) x[k][j] = (row[unknowns + j] - x[k][j]) / row[k];
  }
  return x;
}

}  // namespace fdht::detail
