#pragma once

#include <array>
#include <cstddef>
#include <vector>

#include "support/buffer.hpp"
#include "support/numbers.hpp"

namespace fdht::detail {

/// The highest order at which |J_n(x)| can still exceed `tolerance`.
int last_significant_order(double x, double tolerance);

/// One J_n on [0, limit], as a Taylor polynomial around each integer. Absolute error about 1e-16.
class BesselFunction {
 public:
  static constexpr int terms = 15;
  using Piece = std::array<double, terms>;

  explicit BesselFunction(std::vector<Piece> pieces) : pieces_(std::move(pieces)) {}

  double operator()(Extended x) const {
    const int centre = ceil_to_int(static_cast<double>(x) - 0.5);
    const auto offset = static_cast<double>(x - centre);
    double value = 0;
    for (int j = terms - 1; j >= 0; --j) value = value * offset + pieces_[centre][j];
    return value;
  }

 private:
  std::vector<Piece> pieces_;
};

/// J_0 to J_max_order at the integers up to `limit`, from which each function is built on demand.
class BesselTable {
 public:
  BesselTable(int max_order, double limit);

  BesselFunction function(int order) const;
  std::size_t bytes() const { return bytes_of(values_); }

 private:
  int arguments_;
  std::vector<double> values_;  // [order][argument]
};

}  // namespace fdht::detail
