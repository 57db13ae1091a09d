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

}  // namespace fdht::detail
