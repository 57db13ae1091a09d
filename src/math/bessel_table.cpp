#include "math/bessel_table.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace fdht::detail {

int last_significant_order(double x, double tolerance) {
  // Debye's leading term for n > x (DLMF 10.19.3), which lies above J_n(x).
  const auto log_bound = [x](double n) {
    const double q = std::sqrt(n * n - x * x);
    return q - n * std::log((n + q) / x) - std::log(2 * pi * q) / 2;
  };
  const double log_tolerance = std::log(tolerance);
  int order = static_cast<int>(x) + 1;
  while (log_bound(order + 1) > log_tolerance) ++order;
  return order;
}

BesselTable::BesselTable(int max_order, double limit) : arguments_(static_cast<int>(limit) + 2) {
  const int orders = max_order + BesselFunction::terms;
  values_.assign(static_cast<std::size_t>(orders) * arguments_, 0);
  values_[0] = 1;

  // Miller's algorithm: recur downwards, then scale so that J_0 + 2 J_2 + 2 J_4 + ... = 1.
  std::vector<Extended> column;
  for (int x = 1; x < arguments_; ++x) {
    const int top = last_significant_order(x, 1e-22) + 1;
    column.assign(top + 2, 0);
    column[top] = 1;
    Extended total = 0;
    for (int n = top; n > 0; --n) {
      column[n - 1] = 2 * n * column[n] / x - column[n + 1];
      if (n % 2 == 0) total += 2 * column[n];
    }
    total += column[0];
    for (int n = 0; n < std::min(top, orders); ++n) {
      values_[static_cast<std::size_t>(n) * arguments_ + x] =
          static_cast<double>(column[n] / total);
    }
  }
}

BesselFunction BesselTable::function(int order) const {
  constexpr int terms = BesselFunction::terms;
  std::vector<BesselFunction::Piece> pieces(arguments_);
  for (int x = 0; x < arguments_; ++x) {
    // J_n' = (J_{n-1} - J_{n+1}) / 2, so each derivative is a difference of the one before.
    std::array<double, 2 * terms - 1> neighbours{};
    for (int i = 0; i < 2 * terms - 1; ++i) {
      const int n = order - (terms - 1) + i;
      const double value = values_[static_cast<std::size_t>(std::abs(n)) * arguments_ + x];
      neighbours[i] = n < 0 && n % 2 != 0 ? -value : value;
    }
    for (int j = 0; j < terms; ++j) {
      pieces[x][j] = neighbours[terms - 1 - j];
      for (int i = 0; i + 2 < 2 * (terms - j) - 1; ++i) {
        neighbours[i] = (neighbours[i] - neighbours[i + 2]) / (2 * (j + 1));
      }
    }
  }
  return BesselFunction(std::move(pieces));
}

}  // namespace fdht::detail
