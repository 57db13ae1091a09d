// Coefficients grouped by angular order, the form in which rotation-invariant problems decouple.
#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

#include "disk/modes.hpp"
#include "simd/dispatch.hpp"

namespace fdht::detail {

/// Lays out [order][cosines, sines][k], with k padded by zeros to whole tiles.
class Blocks {
 public:
  explicit Blocks(const Modes& modes) : modes_(modes), starts_{0} {
    functions_.reserve(2 * modes.pairs.size());
    for (int order = 0; order <= modes.max_order(); ++order) {
      const std::span<const ModePair> pairs = modes.of_order(order);
      starts_.push_back(starts_.back() + 2 * round_up<std::size_t>(pairs.size(), gram_tile));
      for (const ModePair& pair : pairs) functions_.push_back(pair.plus);
      for (const ModePair& pair : pairs) functions_.push_back(pair.minus);
    }
  }

  std::size_t size() const { return starts_.back(); }
  std::size_t start(int order) const { return starts_[order]; }
  int width(int order) const { return static_cast<int>(starts_[order + 1] - starts_[order]) / 2; }

  /// With one of `parts`, the sines are left as they are.
  template <class From, class To>
  void gather(const From* coefficients, To* blocks, int parts = 2) const {
    // Fetching the row in order is much faster than in the order of the blocks.
    for (std::size_t i = 0; i < modes_.count(); i += cache_line / sizeof(From))
      __builtin_prefetch(coefficients + i, 0, 2);
    for_each_run(parts, [&](std::size_t start, const int* functions, int count, int width) {
#pragma GCC unroll 4
      for (int k = 0; k < count; ++k) blocks[start + k] = coefficients[functions[k]];
      std::fill(blocks + start + count, blocks + start + width, 0);
    });
  }

  template <class From, class To>
  void scatter(const From* blocks, To* coefficients) const {
    for_each_run(2, [&](std::size_t start, const int* functions, int count, int /*width*/) {
      for (int k = 0; k < count; ++k)
        coefficients[functions[k]] = static_cast<To>(blocks[start + k]);
    });
  }

 private:
  /// A run is the cosines or the sines of one order. Order 0 has no sines.
  template <class Visit>
  void for_each_run(int parts, const Visit& visit) const {
    const int* functions = functions_.data();
    for (int order = 0; order <= modes_.max_order(); ++order) {
      const int count = static_cast<int>(modes_.of_order(order).size());
      visit(start(order), functions, count, width(order));
      if (parts == 2)
        visit(start(order) + width(order), functions + count, order > 0 ? count : 0, width(order));
      functions += 2 * count;
    }
  }

  const Modes& modes_;
  std::vector<std::size_t> starts_;
  std::vector<int> functions_;
};

/// The values that InstructionSet::add_gram keeps for a matrix this wide.
inline std::size_t gram_size(int width) {
  const std::size_t tiles = divide_up(width, gram_tile);
  return tiles * (tiles + 1) / 2 * square(gram_tile);
}

inline double gram_entry(const double* sums, int i, int j) {
  const auto [column, row] = std::minmax(i, j);
  const int tile = row / gram_tile * (row / gram_tile + 1) / 2 + column / gram_tile;
  return sums[(tile * gram_tile + row % gram_tile) * gram_tile + column % gram_tile];
}

/// Adds Σ x xᵀ to `sums`, where entry(sample, i) is x_i, and `width` is whole tiles.
template <class Entry>
void add_outer_products(const InstructionSet& instructions, int width, int samples,
                        const Entry& entry, Buffer<double>& panels, double* sums) {
  if (panels.size() < static_cast<std::size_t>(width) * samples)
    panels.resize(static_cast<std::size_t>(width) * samples);
  for (int sample = 0; sample < samples; ++sample) {
    for (int first = 0; first < width; first += gram_tile) {
      double* const to = &panels[first * samples + sample * gram_tile];
      for (int i = 0; i < gram_tile; ++i) to[i] = entry(sample, first + i);
    }
  }
  instructions.add_gram(panels.data(), width / gram_tile, samples, sums);
}

}  // namespace fdht::detail
