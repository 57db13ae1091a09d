// Coefficients grouped by angular order, the form in which rotation-invariant problems decouple.
#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <vector>

#include "fdht/basis.hpp"
#include "simd/gram_tiles.hpp"

namespace fdht::detail {

/// Lays out [order][cosines, sines][k], with k padded by zeros to whole tiles.
class Blocks {
 public:
  template <class Real>
  explicit Blocks(const Basis<Real>& basis) : Blocks(basis.n(), basis.k()) {}

  int max_order() const { return static_cast<int>(starts_.size()) - 2; }
  std::size_t functions() const { return 2 * pairs() - cosines(0).size(); }
  /// Returns the number of pairs of a cosine and its sine. A function of order 0 counts as a pair.
  std::size_t pairs() const { return cosines_.size(); }
  /// The indices of the functions +order and -order, with k rising. At order 0 they are the same.
  std::span<const int> cosines(int order) const { return of_order(cosines_, order); }
  std::span<const int> sines(int order) const { return of_order(sines_, order); }

  std::size_t size() const { return starts_.back(); }
  std::size_t start(int order) const { return starts_[order]; }
  int width(int order) const { return static_cast<int>(starts_[order + 1] - starts_[order]) / 2; }

  /// Returns where each function is in this layout.
  std::span<const int> places() const { return places_; }

  /// Copies a row of coefficients into this layout.
  template <class Real>
  void gather(const Real* coefficients, Real* blocks) const {
    // Fetching the row in order is much faster than in the order of the blocks.
    for (std::size_t i = 0; i < functions(); i += cache_line / sizeof(Real))
      __builtin_prefetch(coefficients + i, 0, 2);
    for (int order = 0; order <= max_order(); ++order) {
      Real* const run = blocks + start(order);
      gather_run(coefficients, cosines(order), run, width(order));
      // Order 0 has no sines.
      gather_run(coefficients, order > 0 ? sines(order) : std::span<const int>(),
                 run + width(order), width(order));
    }
  }

 private:
  Blocks(std::span<const int> n, std::span<const int> k);

  std::span<const int> of_order(const std::vector<int>& indices, int order) const {
    return {indices.data() + first_pairs_[order], indices.data() + first_pairs_[order + 1]};
  }

  /// A run is the cosines or the sines of one order, padded to `width`.
  template <class Real>
  static void gather_run(const Real* coefficients, std::span<const int> indices, Real* run,
                         int width) {
    const std::size_t count = indices.size();
#pragma GCC unroll 4
    for (std::size_t k = 0; k < count; ++k) run[k] = coefficients[indices[k]];
    std::fill(run + count, run + width, 0);
  }

  std::vector<std::size_t> starts_;
  std::vector<int> first_pairs_;
  std::vector<int> cosines_, sines_, places_;
};

}  // namespace fdht::detail
