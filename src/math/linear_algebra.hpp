// The little that is needed of Eigen, which is slow to compile and so has one file to itself.
#pragma once

#include <cstddef>
#include <vector>

// That file hides its symbols, but a shared libfdht_particles needs these.
#pragma GCC visibility push(default)
namespace fdht::detail {

/// Row by row.
struct Matrix {
  Matrix(int rows, int columns)
      : rows(rows), columns(columns), values(static_cast<std::size_t>(rows) * columns) {}

  double* operator[](int row) { return values.data() + static_cast<std::size_t>(row) * columns; }
  const double* operator[](int row) const {
    return values.data() + static_cast<std::size_t>(row) * columns;
  }

  int rows, columns;
  std::vector<double> values;
};

/// Cut short, or filled up with zeros.
Matrix with_columns(const Matrix& matrix, int columns);

struct Eigenpairs {
  std::vector<double> values;  ///< Falling.
  Matrix vectors;              ///< One in each row. Its entry of largest magnitude is positive.
};

/// Of a symmetric matrix: at most `most` pairs, with values above `threshold`.
Eigenpairs leading_eigenpairs(const Matrix& matrix, double threshold, int most);

/// Replaces a positive definite matrix by its Cholesky factor.
void factorize(Matrix& matrix);
/// Replaces b by the solution of matrix x = b.
void solve(const Matrix& factor, double* b);

/// The X that makes |A X - B|² + ridge² |X|² least, by QR, which keeps the digits.
Matrix damped_least_squares(const Matrix& a, const Matrix& b, double ridge);

}  // namespace fdht::detail
#pragma GCC visibility pop
