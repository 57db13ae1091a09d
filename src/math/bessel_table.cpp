#include "math/bessel_table.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace fdht::detail {

namespace {

/// Debye's leading term for n > x (DLMF 10.19.3), which lies above J_n(x).
double log_bessel_bound(double n, double x) {
  const double q = std::sqrt(n * n - x * x);
  return q - n * std::log((n + q) / x) - std::log(2 * pi * q) / 2;
}

}  // namespace

int last_significant_order(double x, double tolerance) {
  const double log_tolerance = std::log(tolerance);
  int order = static_cast<int>(x) + 1;
  while (log_bessel_bound(order + 1, x) > log_tolerance) ++order;
  return order;
}

double first_significant_argument(int order, double tolerance) {
  const double log_tolerance = std::log(tolerance);
  constexpr double resolution = 0.05;  // The bisection ends here, and errs towards a smaller x.
  double x = 0;
  for (double step = order / 2.0; step > resolution; step /= 2) {
    if (log_bessel_bound(order, x + step) < log_tolerance) x += step;
  }
  return x;
}

BesselTable::BesselTable(int max_order, double limit, BesselFamily family)
    : arguments_(static_cast<int>(limit) + 2), family_(family) {
  const int orders = max_order + BesselFunction::most_terms;
  values_.assign(static_cast<std::size_t>(orders) * arguments_, 0);
  values_[0] = 1;

  // Miller's algorithm: recur downwards, then scale so that J_0 + 2 J_2 + 2 J_4 + ... = 1, or so
  // that j_0² + 3 j_1² + 5 j_2² + ... = 1.
  const bool is_spherical = family == BesselFamily::spherical;
  constexpr double negligible = 1e-22;  // The recurrence starts well below Extended's rounding.
  std::vector<Extended> column;
  for (int x = 1; x < arguments_; ++x) {
    const int top = last_significant_order(x, negligible) + 1;
    column.assign(top + 2, 0);
    column[top] = 1;
    Extended total = 0;
    for (int n = top; n > 0; --n) {
      column[n - 1] = (2 * n + (is_spherical ? 1 : 0)) * column[n] / x - column[n + 1];
      if (is_spherical) {
        total += (2 * n + 1) * square(column[n]);
      } else if (n % 2 == 0) {
        total += 2 * column[n];
      }
    }
    total = is_spherical ? extended::sqrt(total + square(column[0])) : total + column[0];
    for (int n = 0; n < std::min(top, orders); ++n) {
      values_[static_cast<std::size_t>(n) * arguments_ + x] =
          static_cast<double>(column[n] / total);
    }
  }
}

BesselFunction BesselTable::function(int order, double tolerance) const {
  BesselFunction function;
  function.is_odd_ = order % 2 != 0;
  int& terms = function.terms_;
  for (double bound = 1; bound > tolerance && terms < BesselFunction::most_terms;)
    bound /= 2 * ++terms;

  // J_n' = (J_{n-1} - J_{n+1}) / 2, and j_n' = (n j_{n-1} - (n + 1) j_{n+1}) / (2n + 1). So each
  // derivative is a difference of the one before. The second never reaches a negative order.
  const std::size_t row = arguments_;
  std::vector<double> neighbours((2 * terms - 1) * row);
  for (int i = 0; i < 2 * terms - 1; ++i) {
    const int n = order - (terms - 1) + i;
    const double sign = n < 0 && n % 2 != 0 ? -1 : 1;
    for (std::size_t x = 0; x < row; ++x)
      neighbours[i * row + x] = sign * values_[std::abs(n) * row + x];
  }
  function.series_.resize(row * terms);
  for (int j = 0; j < terms; ++j) {
    for (std::size_t x = 0; x < row; ++x)
      function.series_[x * terms + j] = neighbours[(terms - 1 - j) * row + x];
    for (int i = 0; i < 2 * (terms - j) - 3; ++i) {
      const double n = order - (terms - 2 - j) + i;
      const double share = family_ == BesselFamily::spherical ? n / (2 * n + 1) : 0.5;
      const double below = share / (j + 1);
      const double above = (1 - share) / (j + 1);
      for (std::size_t x = i * row; x < (i + 1) * row; ++x)
        neighbours[x] = neighbours[x] * below - neighbours[x + 2 * row] * above;
    }
  }
  return function;
}

void BesselFunction::sample(double step, int first, std::span<double> values) const {
  const auto sample_chunk = [&]<std::size_t Count>(std::span<double, Count> chunk, int index) {
    std::array<const double*, Count> series;
    std::array<double, Count> offsets;
    std::array<double, Count> sums{};
    for (int i = 0; i < int{Count}; ++i) {
      const double x = step * std::abs(index + i);
      const auto centre = static_cast<int>(x + 0.5);  // NOLINT(bugprone-incorrect-roundings)
      series[i] = &series_[centre * terms_];
      offsets[i] = x - centre;
    }
    for (int j = terms_ - 1; j >= 0; --j) {
      for (std::size_t i = 0; i < Count; ++i) sums[i] = sums[i] * offsets[i] + series[i][j];
    }
    std::ranges::copy(sums, chunk.begin());
  };
  // Enough independent chains to hide Horner's latency.
  constexpr int chains = 8;
  int i = 0;
  for (; i + chains <= std::ssize(values); i += chains)
    sample_chunk(values.subspan(i).first<chains>(), first + i);
  for (; i < std::ssize(values); ++i) sample_chunk(values.subspan(i).first<1>(), first + i);
  for (i = 0; is_odd_ && first + i < 0 && i < std::ssize(values); ++i) values[i] = -values[i];
}

void BesselFunction::sample_exactly(Extended step, int first, std::span<double> values) const {
  for (int index = first; double& value : values) {
    value = (*this)(step * std::abs(index)) * (is_odd_ && index < 0 ? -1 : 1);
    ++index;
  }
}

}  // namespace fdht::detail
