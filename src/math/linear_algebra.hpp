// The little dense linear algebra that is needed. Eigen is under a copyleft licence, which the
// wheels must be free of, and the other libraries need a LAPACK.
#pragma once

#include <cstddef>
#include <vector>

namespace fdht::detail {

/// A dense matrix, stored row by row.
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

/// Returns a copy whose rows are cut short, or filled up with zeros.
Matrix with_columns(const Matrix& matrix, int columns);

struct Eigenpairs {
  std::vector<double> values;  ///< In falling order.
  Matrix vectors;              ///< One in each row. Its entry of largest magnitude is positive.
};

/// Returns at most `most` eigenpairs of a symmetric matrix, with values above `threshold`. It reads
/// the upper triangle.
Eigenpairs leading_eigenpairs(const Matrix& matrix, double threshold, int most);

/// Replaces a positive definite matrix by its Cholesky factor. It reads the upper triangle.
/// The diagonal then holds the reciprocals of the factor's.
void factorize(Matrix& matrix);
/// Replaces b by the solution of matrix x = b.
void solve(const Matrix& factor, double* b);

/// Returns the X that minimises |A X - B|² + ridge² |X|². It uses QR, which loses fewer digits than
/// the normal equations.
Matrix damped_least_squares(const Matrix& a, const Matrix& b, double ridge);

}  // namespace fdht::detail
