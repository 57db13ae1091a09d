// Coefficients grouped by angular order, the form in which rotation-invariant problems decouple.
#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

#include "basis/modes.hpp"
#include "transform/kernels/kernels.hpp"

namespace fdht::detail {

/// Lays out [order][cosines, sines][k], with k padded by zeros to whole tiles.
class Blocks {
 public:
  explicit Blocks(const Modes& modes) : modes_(modes), starts_{0} {
    for (int order = 0; order <= modes.max_order(); ++order) {
      starts_.push_back(starts_.back() +
                        2 * round_up<std::size_t>(modes.of_order(order).size(), gram_tile));
    }
  }

  std::size_t size() const { return starts_.back(); }
  std::size_t start(int order) const { return starts_[order]; }
  int width(int order) const { return static_cast<int>(starts_[order + 1] - starts_[order]) / 2; }

  /// Leaves the padding, and the sines of order 0, as they are. Reads in the order of memory.
  template <class From, class To>
  void gather(const From* coefficients, To* blocks) const {
    modes_.for_each_pair([&](int order, std::size_t plus, std::size_t minus) {
      To* const cosine = blocks + start(order) + (modes_.k[minus] - 1);
      cosine[0] = coefficients[plus];
      if (order > 0) cosine[width(order)] = coefficients[minus];
    });
  }

  template <class From, class To>
  void scatter(const From* blocks, To* coefficients) const {
    modes_.for_each_pair([&](int order, std::size_t plus, std::size_t minus) {
      const From* const cosine = blocks + start(order) + (modes_.k[minus] - 1);
      coefficients[minus] = static_cast<To>(cosine[width(order)]);
      coefficients[plus] = static_cast<To>(cosine[0]);
    });
  }

 private:
  const Modes& modes_;
  std::vector<std::size_t> starts_;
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
