#include "math/linear_algebra.hpp"

#include <functional>
#include <map>
#include <numeric>
#include <random>

#include "helpers.hpp"

namespace fdht::test {
namespace {

using detail::Matrix;

constexpr double infinity = std::numeric_limits<double>::infinity();
constexpr std::array sizes = {1, 2, 3, 4, 5, 8, 13, 41};

/// Returns a random number from -1 to 1, which is the same with any standard library.
double entry(std::mt19937& random) { return std::ldexp(static_cast<double>(random()), -31) - 1; }

Matrix filled(int rows, int columns, const std::function<double(int, int)>& value) {
  Matrix matrix(rows, columns);
  for (int i = 0; i < rows * columns; ++i) matrix.values[i] = value(i / columns, i % columns);
  return matrix;
}

/// NaN stands below the diagonal, where nothing may be read.
Matrix upper(int size, const std::function<double(int, int)>& value) {
  return filled(size, size, [&](int i, int j) { return j < i ? not_a_number : value(i, j); });
}

double row_times(const Matrix& symmetric, int i, const double* x) {
  double sum = 0;
  for (int j = 0; j < symmetric.rows; ++j) sum += symmetric[std::min(i, j)][std::max(i, j)] * x[j];
  return sum;
}

TEST(Eigenpairs, AreTheSinesOfAString) {
  constexpr int size = 30;
  const Matrix string = upper(size, [](int i, int j) { return j == i + 1 ? 1 : 0; });
  const auto [values, vectors] = detail::leading_eigenpairs(string, 1, size);
  ASSERT_EQ(values.size(), 10);
  for (int k = 0; k < 10; ++k) {
    const double wave = pi * (k + 1) / (size + 1);
    EXPECT_NEAR(values[k], 2 * std::cos(wave), 1e-14);
    const double height = std::copysign(std::sqrt(2.0 / (size + 1)), vectors[k][0]);
    for (int j = 0; j < size; ++j)
      EXPECT_NEAR(vectors[k][j], height * std::sin(wave * (j + 1)), 1e-13);
  }
  EXPECT_EQ(detail::leading_eigenpairs(string, 1, 3).values,
            std::vector(values.begin(), values.begin() + 3));
}

TEST(Eigenpairs, AreOrthonormalAndExactForAwkwardMatrices) {
  std::mt19937 random(0);
  const std::map<std::string, std::function<double(int, int)>> kinds = {
      {"zero", [](int, int) { return 0; }},
      {"dense", [&](int, int) { return entry(random); }},
      {"of rank one", [](int i, int j) { return std::cos(i) * std::cos(j); }},
      {"with empty rows", [&](int i, int j) { return i % 3 * (j % 3) * entry(random) / 4; }},
      {"clustered", [&](int i, int j) { return (i == j ? 1 : 0) + 1e-15 * entry(random); }},
      {"Wilkinson's",
       [](int i, int j) { return i == j ? std::abs(i - 20) / 20.0 : 0.05 * (j == i + 1); }},
      {"falling", [&](int i, int j) { return entry(random) * std::pow(1e-7, i + j); }},
      {"scattered", [&](int i, int j) { return std::pow(1e-40, i + j > 0 ? random() % 6 : 0); }},
  };
  for (const auto& [name, kind] : kinds) {
    for (const int size : sizes) {
      for (const double scale : {1e-250, 1.0, 1e250}) {
        SCOPED_TRACE(testing::Message() << name << ", size " << size << ", scale " << scale);
        const Matrix matrix =
            upper(size, [&, &of = kind](int i, int j) { return scale * of(i, j); });
        const auto [values, vectors] = detail::leading_eigenpairs(matrix, -infinity, size);
        ASSERT_EQ(values.size(), size);
        ASSERT_TRUE(std::is_sorted(values.rbegin(), values.rend()));
        for (int k = 0; k < size; ++k) {
          const double* const vector = vectors[k];
          const auto [lowest, highest] = std::minmax_element(vector, vector + size);
          ASSERT_GE(*highest, -*lowest);
          for (int i = 0; i < size; ++i) {
            ASSERT_NEAR(row_times(matrix, i, vector) / scale, values[k] * vector[i] / scale, 3e-14);
            ASSERT_NEAR(std::inner_product(vector, vector + size, vectors[i], 0.0), i == k, 1e-14);
          }
        }
      }
    }
  }
}

TEST(Eigenpairs, AreNoneForAnEmptyOrUndefinedMatrix) {
  EXPECT_TRUE(detail::leading_eigenpairs(Matrix(0, 0), 0, 1).values.empty());
  for (const double bad : {not_a_number, infinity}) {
    const Matrix matrix = upper(5, [bad](int, int) { return bad; });
    EXPECT_TRUE(detail::leading_eigenpairs(matrix, 0, 5).values.empty());
  }
}

TEST(Cholesky, SolvesForAKnownVector) {
  std::mt19937 random(0);
  for (const int size : sizes) {
    Matrix matrix = upper(size, [&](int i, int j) { return i == j ? size : entry(random); });
    const Matrix x = filled(1, size, [&](int, int) { return entry(random); });
    Matrix b = filled(1, size, [&](int, int i) { return row_times(matrix, i, x[0]); });
    detail::factorize(matrix);
    detail::solve(matrix, b[0]);
    for (int i = 0; i < size; ++i) EXPECT_NEAR(b[0][i], x[0][i], 1e-14) << size;
  }
}

TEST(DampedLeastSquares, LeavesNoGradient) {
  constexpr int rows = 10, sides = 3;
  constexpr double ridge = 0.3;
  std::mt19937 random(0);
  for (const int unknowns : sizes) {
    const Matrix a = filled(rows, unknowns, [&](int, int) { return entry(random); });
    const Matrix b = filled(rows, sides, [&](int, int) { return entry(random); });
    const Matrix x = detail::damped_least_squares(a, b, ridge);
    const Matrix residual = filled(rows, sides, [&](int i, int side) {
      double sum = -b[i][side];
      for (int k = 0; k < unknowns; ++k) sum += a[i][k] * x[k][side];
      return sum;
    });
    for (int k = 0; k < unknowns * sides; ++k) {
      double slope = ridge * ridge * x.values[k];
      for (int i = 0; i < rows; ++i) slope += a[i][k / sides] * residual[i][k % sides];
      EXPECT_NEAR(slope, 0, 3e-14) << unknowns;
    }
  }
}

// The normal equations would square this condition number of 1e8, and keep no digit.
TEST(DampedLeastSquares, KeepsTheDigitsOfAnIllConditionedFit) {
  const Matrix powers = filled(50, 12, [](int i, int k) { return std::pow(i / 49.0, k); });
  const Matrix sums =
      filled(50, 1, [&](int i, int) { return std::accumulate(powers[i], powers[i] + 12, 0.0); });
  const Matrix x = detail::damped_least_squares(powers, sums, 1e-15);
  for (const double found : x.values) EXPECT_NEAR(found, 1, 1e-6);
}

}  // namespace
}  // namespace fdht::test
