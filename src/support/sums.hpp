// The mean and the spread of some numbers.
#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <span>

#include "support/numbers.hpp"

namespace fdht::detail {

struct Sums {
  double mean() const { return sum / count; }
  double variance() const { return std::fmax(0, squares / count - square(mean())); }
  double deviation() const { return std::sqrt(variance()); }
  double error_of_mean() const { return deviation() / std::sqrt(count); }
  /// Returns whether the numbers are all equal, to the rounding of the sums.
  bool is_constant() const {
    constexpr double rounding = 1e-13;  // A judgement: about 500 times a double's epsilon.
    return variance() <= rounding * square(mean());
  }
  /// The root mean square of the distance from `level`.
  double spread_about(double level) const { return std::sqrt(variance() + square(mean() - level)); }

  void add(double value) { *this += {1, value, value * value}; }
  Sums& operator+=(const Sums& other) {
    return *this = {count + other.count, sum + other.sum, squares + other.squares};
  }

  double count = 0, sum = 0, squares = 0;
};

template <class Real>
Sums sums_of(std::span<const Real> values) {
  constexpr std::size_t chains = 8;  // Independent sums, so that the loop vectorises.
  std::array<double, chains> sums{}, squares{};
  const std::size_t whole = values.size() / chains * chains;
  for (std::size_t i = 0; i < whole; i += chains) {
#pragma GCC unroll 8  // GCC otherwise keeps the sums in memory.
    for (std::size_t j = 0; j < chains; ++j) {
      sums[j] += values[i + j];
      squares[j] += square<double>(values[i + j]);
    }
  }
  Sums total{static_cast<double>(whole)};
  for (std::size_t j = 0; j < chains; ++j) total += {0, sums[j], squares[j]};
  for (const Real value : values.subspan(whole)) total.add(value);
  return total;
}

}  // namespace fdht::detail
