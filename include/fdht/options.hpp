#pragma once

#include <optional>

namespace fdht {

/// Cosines and sines of n θ, or exp(i n θ).
enum class Kind { real, complex };

enum class Order {
  eigenvalue,  ///< Rising Bessel zero, with -n just before +n.
  angular,     ///< Blocks n = 0, -1, +1, -2, ..., with k rising in each.
};

enum class Method {
  fast,       ///< The tuned O(L² log L) path.
  chebyshev,  ///< Algorithms 1 and 2 of the paper, on its own polar grid.
  dense,      ///< Direct sums: O(L⁴), and exact to rounding whatever eps is.
};

/// Everything about a basis but its size L. See docs/conventions.md.
struct Options {
  /// Keeps every function whose Bessel zero is at most this.
  /// Default π min(radius, L/2), the Nyquist limit; at most √π min(L, 2 radius).
  std::optional<double> bandlimit = {};
  /// Relative accuracy, at most 1. Default 1e-5 for float and 1e-7 for double;
  /// at least 1e-6 and 1e-14.
  std::optional<double> eps = {};
  Kind kind = Kind::real;
  /// Of the disk, in pixels. Default and at most ⌊(L + 1)/2⌋.
  std::optional<double> radius = {};
  /// Keeps only |n| ≤ max_order. Default: no limit.
  std::optional<int> max_order = {};
  Order order = Order::eigenvalue;
  Method method = Method::fast;
  /// Default: the number of CPUs this process may run on.
  std::optional<int> threads = {};
};

}  // namespace fdht
