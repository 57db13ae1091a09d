// Which functions a ball basis has, and in which order.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <span>
#include <vector>

#include "ball/settings.hpp"

namespace fdht::detail {

/// The 2l + 1 functions that share a zero of j_l. Their orders are 0, -1, +1, ..., -l, +l.
struct Multiplet {
  std::size_t end() const { return first + 2 * degree + 1; }

  double root;
  double norm;  ///< √2 / |j_{l+1}(root)|.
  int degree;
  std::uint32_t first;  ///< The index of order 0.
};

struct BallModes {
  static constexpr bool has_condon_shortley_phase = true;

  explicit BallModes(const BallSettings& settings);

  std::size_t count() const { return multiplets[rising.back()].end(); }
  int max_degree() const { return static_cast<int>(degree_starts.size()) - 2; }
  /// Returns the multiplets of one degree, with k rising.
  std::span<const Multiplet> of_degree(int degree) const {
    return {multiplets.data() + degree_starts[degree],
            multiplets.data() + degree_starts[degree + 1]};
  }
  double smallest_root() const { return multiplets.front().root; }
  std::size_t bytes() const;

  /// Calls visit(|m|, plus, minus) for each cosine and its sine, in the order of memory.
  template <class Visit>
  void for_each_pair(const Visit& visit) const {
    for (const int index : rising) {
      const std::size_t first = multiplets[index].first;
      visit(0, first, first);
      for (int order = 1; order <= multiplets[index].degree; ++order)
        visit(order, first + 2 * order, first + 2 * order - 1);
    }
  }

  /// Calls visit(root, indices) for each root, where `indices` is a range of those that share it.
  template <class Visit>
  void for_each_root(const Visit& visit) const {
    std::vector<std::size_t> indices;
    for (const int index : rising) {
      indices.resize(2 * multiplets[index].degree + 1);
      std::iota(indices.begin(), indices.end(), multiplets[index].first);
      visit(multiplets[index].root, indices);
    }
  }

  /// Zeroes the coefficients whose root is above `bandlimit`. It may work in place.
  template <class Scalar>
  void keep_band(const Scalar* in, double bandlimit, Scalar* out) const {
    const std::size_t kept = count_within(bandlimit);
    if (in != out) std::copy_n(in, kept, out);
    std::fill(out + kept, out + count(), Scalar{});
  }
  std::size_t count_within(double bandlimit) const;

  /// Returns each function's symmetry class: the disk's classes, each split by its parity in z.
  std::vector<std::uint8_t> symmetry_classes() const;

  std::vector<Multiplet> multiplets;  ///< By degree, then by k.
  std::vector<int> degree_starts;
  std::vector<int> rising;  ///< The multiplets in the order of the coefficients.
  double largest_root;
};

/// The indices and the root of each function. They take more memory than a volume, and no transform
/// needs them.
struct BallLabels {
  explicit BallLabels(const BallModes& modes);

  std::vector<int> l, m, k;
  std::vector<double> roots;
};

}  // namespace fdht::detail
