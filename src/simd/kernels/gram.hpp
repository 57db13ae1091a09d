// Sums of outer products, for covariances and Wiener filters. The layout is in dispatch.hpp.
#pragma once

#include "simd/dispatch.hpp"
#include "simd/kernels/vectors.hpp"

namespace fdht::detail {
namespace {

/// W rows of one tile, which take eight registers at every vector width.
FDHT_INLINE void add_tile_rows(const double* rows, const double* columns, int count, double* sums) {
  constexpr int width = lanes<double>;
  constexpr int parts = gram_tile / width;
  Vector<double> products[gram_tile] = {};
  for (int sample = 0; sample < count; ++sample, rows += gram_tile, columns += gram_tile) {
    FDHT_UNROLL
    for (int i = 0; i < gram_tile; ++i)
      products[i] += load(columns + i % parts * width) * rows[i / parts];
  }
  FDHT_UNROLL
  for (int i = 0; i < gram_tile; ++i) store(sums + i * width, load(sums + i * width) + products[i]);
}

inline void add_gram(const double* samples, int tiles, int count, double* sums) {
  const std::ptrdiff_t panel = std::ptrdiff_t{count} * gram_tile;
  for (int row = 0; row < tiles; ++row) {
    for (int column = 0; column <= row; ++column) {
      for (int i = 0; i < gram_tile; i += lanes<double>, sums += lanes<double> * gram_tile) {
        add_tile_rows(samples + row * panel + i, samples + column * panel, count, sums);
      }
    }
  }
}

}  // namespace
}  // namespace fdht::detail
