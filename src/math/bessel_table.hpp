#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "support/buffer.hpp"
#include "support/extended.hpp"

namespace fdht::detail {

/// The highest order at which |J_n(x)| can still exceed `tolerance`.
int last_significant_order(double x, double tolerance);

/// Below this argument, |J_order| is less than `tolerance`.
double first_significant_argument(int order, double tolerance);

/// J_n, or the spherical j_n.
enum class BesselFamily { cylindrical, spherical };

/// One function on [0, limit], as a Taylor polynomial around each integer.
class BesselFunction {
 public:
  /// This many terms give an absolute error of about 1e-16.
  static constexpr int most_terms = 15;

  double operator()(Extended x) const {
    const int centre = ceil_to_int(static_cast<double>(x) - 0.5);
    const auto offset = static_cast<double>(x - centre);
    double value = 0;
    for (int j = terms_ - 1; j >= 0; --j) value = value * offset + series_[centre * terms_ + j];
    return value;
  }

  /// Writes the values at `step` times first, first + 1, and so on, which may be negative. It is
  /// several times faster than operator(), but rounds the arguments to doubles.
  void sample(double step, int first, std::span<double> values) const;
  /// Writes the same values as sample(), without rounding the arguments.
  void sample_exactly(Extended step, int first, std::span<double> values) const;

 private:
  friend class BesselTable;

  int terms_ = 0;
  bool is_odd_ = false;
  std::vector<double> series_;  // [integer][term]
};

/// Orders 0 to max_order at the integers up to `limit`, from which each function is built on
/// demand.
class BesselTable {
 public:
  BesselTable(int max_order, double limit, BesselFamily family = BesselFamily::cylindrical);

  BesselFunction function(int order, double tolerance = 0) const;
  std::size_t bytes() const { return bytes_of(values_); }

 private:
  int arguments_;
  BesselFamily family_;
  std::vector<double> values_;  // [order][argument]
};

}  // namespace fdht::detail
