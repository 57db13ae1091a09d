// Which functions a basis has, and in which order.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "disk/settings.hpp"
#include "harmonics/accuracy.hpp"
#include "math/radial_eigenproblem.hpp"

namespace fdht::detail {

/// The functions +n and -n that share a root.
struct ModePair {
  double root;
  double norm;  ///< c_nk.
  int plus;     ///< Index of the function +n, the cosine of the real kind.
  int minus;    ///< Index of -n, the sine. The same as `plus` at order 0.
};

/// The real kind's cosines and sines have this factor beside their norm.
inline double real_kind_scale(int order) { return order > 0 ? std::numbers::sqrt2 : 1; }

struct Modes {
  static constexpr bool has_condon_shortley_phase = false;

  /// [order]: the roots of that order, rising. No order may be empty.
  using Roots = std::vector<std::vector<RadialRoot>>;

  /// The eigenfunctions of the domain.
  explicit Modes(const Settings& settings);
  /// Other functions of that form. An engine takes any roots and norms.
  Modes(const Settings& settings, const Roots& by_order);

  std::size_t count() const { return roots.size(); }
  int max_order() const { return static_cast<int>(order_starts.size()) - 2; }
  /// Returns the pairs of one order, with k rising.
  std::span<const ModePair> of_order(int order) const {
    return {pairs.data() + order_starts[order], pairs.data() + order_starts[order + 1]};
  }
  double smallest_root() const;
  /// Returns the root for which grids are laid out. It is above 0 even for a constant alone.
  double band_edge() const { return std::max(largest_root, 1.0); }
  /// Returns a pair's entry of `steps`, or 0.
  int step_of(const ModePair& pair) const {
    return steps.empty() ? 0 : steps[&pair - pairs.data()];
  }
  double scatter() const { return error_scatter(count()); }
  std::size_t bytes() const;

  /// Calls visit(|n|, plus, minus) for each pair, in the order of the coefficients.
  template <class Visit>
  void for_each_pair(const Visit& visit) const {
    const int* const orders = n.data();
    for (std::size_t i = 0, end = count(); i < end; ++i) {
      const int order = -orders[i];
      if (order == 0) {
        visit(0, i, i);
      } else if (order > 0 && pairs_adjoin) {
        visit(order, i + 1, i);
        ++i;
      } else if (order > 0) {
        visit(order, i + of_order(order).size(), i);
      }
    }
  }

  /// Calls visit(root, indices) for each root, where `indices` is a range of those that share it.
  template <class Visit>
  void for_each_root(const Visit& visit) const {
    for (const ModePair& pair : pairs) visit(pair.root, std::array{pair.plus, pair.minus});
  }

  /// Zeroes the coefficients whose root is above `bandlimit`. It may work in place.
  template <class Scalar>
  void keep_band(const Scalar* in, double bandlimit, Scalar* out) const {
    std::transform(roots.begin(), roots.end(), in, out,
                   [bandlimit](double root, Scalar x) { return root <= bandlimit ? x : Scalar{}; });
  }

  /// Returns the symmetry_class of each function, or all 0 if the pixels lack those symmetries.
  std::vector<std::uint8_t> symmetry_classes() const;

  // One entry for each function, in the order of the coefficients.
  std::vector<int> n;
  std::vector<int> k;
  std::vector<double> roots;

  std::vector<ModePair> pairs;  ///< By order, then by k.
  std::vector<int> order_starts;
  double largest_root = 0;
  bool pairs_adjoin;

  Boundary boundary;
  Extended hole;  ///< The inner radius, as a share of the outer one.
  bool is_symmetric;
  /// For derivatives, each pair's order less that of the eigenfunction that it comes from.
  std::vector<std::int16_t> steps;
};

/// Returns what a step of the transform may neglect, so that the result stays within eps.
inline double tolerance_of(const Settings& settings, const Modes& modes) {
  return std::min(settings.eps, coarsest_eps) / modes.scatter();
}

/// Whether max_order has left any function out.
inline bool has_low_orders_only(const Settings& settings, const Modes& modes) {
  return settings.max_order && *settings.max_order <= modes.max_order();
}

}  // namespace fdht::detail
