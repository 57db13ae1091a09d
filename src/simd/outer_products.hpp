// Symmetric matrices in the tiles that InstructionSet::add_gram sums into.
#pragma once

#include <algorithm>
#include <cstddef>

#include "simd/dispatch.hpp"

namespace fdht::detail {

/// Returns the number of values that InstructionSet::add_gram keeps for a matrix this wide.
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
