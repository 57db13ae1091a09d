// The little dense linear algebra that is needed. Eigen is under a copyleft licence, which the
// wheels must be free of, and the other libraries need a LAPACK.
#pragma once

#include <cstddef>
#include <vector>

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

/// Of a symmetric matrix: at most `most` pairs, with values above `threshold`. It reads the upper
/// triangle.
Eigenpairs leading_eigenpairs(const Matrix& matrix, double threshold, int most);

/// Replaces a positive definite matrix by its Cholesky factor. It reads the upper triangle.
void factorize(Matrix& matrix);
/// Replaces b by the solution of matrix x = b.
void solve(const Matrix& factor, double* b);

/// The X that makes |A X - B|² + ridge² |X|² least, by QR, which keeps the digits.
Matrix damped_least_squares(const Matrix& a, const Matrix& b, double ridge);

}  // namespace fdht::detail
