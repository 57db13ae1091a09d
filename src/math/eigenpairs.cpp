// Reduction to a tridiagonal matrix, then QR steps with Wilkinson's shift. See Golub and Van Loan,
// "Matrix Computations", section 8.3.
#include <algorithm>
#include <cmath>
#include <limits>

#include "math/linear_algebra.hpp"
#include "math/row_operations.hpp"
#include "support/numbers.hpp"

namespace fdht::detail {
namespace {

/// A symmetric matrix, which is tridiagonal in the orthonormal rows of `axes`.
class Tridiagonal {
 public:
  /// The largest entry must be near 1.
  explicit Tridiagonal(Matrix matrix) : axes(matrix.rows, matrix.rows) {
    const int size = matrix.rows;
    std::vector<Householder> mirrors;
    for (int k = 0; k < size; ++k) {
      diagonal.push_back(matrix[k][k]);
      if (k + 1 == size) break;
      const Householder& mirror =
          mirrors.emplace_back(std::vector(matrix[k] + k + 1, matrix[k] + size));
      beside_.push_back(mirror.image);
      mirror_both_sides(matrix, k + 1, mirror.v);
    }
    // Taken from the last one back, each reflection changes only a corner.
    for (int k = 0; k < size; ++k) axes[k][k] = 1;
    for (int k = size - 1; k > 0; --k) mirrors[k - 1].apply(axes, {k, k});
    for (int i = 0; i < size; ++i) {
      for (int j = 0; j < i; ++j) std::swap(axes[i][j], axes[j][i]);
    }
  }

  /// Wilkinson's shift always converges, in about two steps for each eigenvalue.
  void diagonalize() {
    for (int last = axes.rows - 1; last > 0;) {
      int first = last;
      while (first > 0 && is_coupled(first - 1)) --first;
      if (first > 0) beside_[first - 1] = 0;
      if (first == last) {
        --last;
      } else {
        qr_step(first, last);
      }
    }
  }

  std::vector<double> diagonal;
  Matrix axes;

 private:
  static void mirror_both_sides(Matrix& matrix, int first, const std::vector<double>& v) {
    std::vector<double> w(v.size());
    add_rows(matrix, {first, first}, v, w.data());
    const double half = std::inner_product(v.begin(), v.end(), w.begin(), 0.0) / 2;
    for (std::size_t i = 0; i < v.size(); ++i) w[i] -= half * v[i];
    for (std::size_t i = 0; i < v.size(); ++i) {
      double* __restrict const row = matrix[first + static_cast<int>(i)] + first;
      for (std::size_t j = 0; j < v.size(); ++j) row[j] -= v[i] * w[j] + w[i] * v[j];
    }
  }

  /// Returns whether the entry beside diagonal i is above rounding. The last term keeps the steps
  /// clear of underflow. NaN counts as not coupled, so that the iteration ends.
  bool is_coupled(int i) const {
    constexpr double rounding = std::numeric_limits<double>::epsilon();
    return std::abs(beside_[i]) >
           rounding * (std::abs(diagonal[i]) + std::abs(diagonal[i + 1]) + rounding);
  }

  /// The first rotation leaves a bulge outside the band, and the others chase it out.
  void qr_step(int first, int last) {
    const double gap = (diagonal[last - 1] - diagonal[last]) / 2;
    const double coupling = square(beside_[last - 1]);
    const double shift =
        diagonal[last] - coupling / (gap + std::copysign(std::sqrt(gap * gap + coupling), gap));
    double kept = diagonal[first] - shift;
    double bulge = beside_[first];
    for (int k = first; k < last; ++k) {
      const double length = std::sqrt(kept * kept + bulge * bulge);
      const double cosine = length > 0 ? kept / length : 1;
      const double sine = length > 0 ? bulge / length : 0;
      if (k > first) beside_[k - 1] = length;
      const double mixed = sine * (diagonal[k + 1] - diagonal[k]) + 2 * cosine * beside_[k];
      diagonal[k] += sine * mixed;
      diagonal[k + 1] -= sine * mixed;
      kept = beside_[k] = cosine * mixed - beside_[k];
      if (k + 1 < last) {
        bulge = sine * beside_[k + 1];
        beside_[k + 1] *= cosine;
      }
      turn_axes(axes[k], axes[k + 1], cosine, sine);
    }
  }

  void turn_axes(double* __restrict a, double* __restrict b, double cosine, double sine) const {
    for (int j = 0; j < axes.columns; ++j) {
      const double turned = cosine * a[j] + sine * b[j];
      b[j] = cosine * b[j] - sine * a[j];
      a[j] = turned;
    }
  }

  std::vector<double> beside_;  // Entry i is in row i and column i + 1.
};

}  // namespace

Eigenpairs leading_eigenpairs(const Matrix& matrix, double threshold, int most) {
  const int size = matrix.rows;
  double scale = std::numeric_limits<double>::min();
  for (int i = 0; i < size; ++i) {
    for (int j = i; j < size; ++j) scale = std::max(scale, std::abs(matrix[i][j]));
  }
  Matrix scaled(size, size);
  for (int i = 0; i < size; ++i) {
    for (int j = i; j < size; ++j) scaled[i][j] = scaled[j][i] = matrix[i][j] / scale;
  }
  Tridiagonal reduced(std::move(scaled));
  reduced.diagonalize();

  std::vector<int> chosen;
  for (int i = 0; i < size; ++i) {
    if (scale * reduced.diagonal[i] > threshold) chosen.push_back(i);
  }
  std::stable_sort(chosen.begin(), chosen.end(),
                   [&](int i, int j) { return reduced.diagonal[i] > reduced.diagonal[j]; });

  Eigenpairs pairs{{}, Matrix(std::clamp(most, 0, static_cast<int>(chosen.size())), size)};
  for (int i = 0; i < pairs.vectors.rows; ++i) {
    pairs.values.push_back(scale * reduced.diagonal[chosen[i]]);
    const double* const vector = reduced.axes[chosen[i]];
    const auto [lowest, highest] = std::minmax_element(vector, vector + size);
    const double sign = *highest >= -*lowest ? 1 : -1;
    std::transform(vector, vector + size, pairs.vectors[i], [sign](double x) { return sign * x; });
  }
  return pairs;
}

}  // namespace fdht::detail
