// Sums of outer products, for covariances and Wiener filters. The layout is in dispatch.hpp.
#pragma once

#include "simd/dispatch.hpp"
#include "simd/kernels/vectors.hpp"

namespace fdht::detail {
namespace {

/// W rows of `Tiles` adjacent tiles. Each tile's take eight registers at every vector width.
template <int Tiles>
FDHT_INLINE void add_tile_rows(const double* rows, const double* columns, int count, double* sums) {
  constexpr int width = lanes<double>;
  constexpr int parts = gram_tile / width;
  const std::ptrdiff_t panel = std::ptrdiff_t{count} * gram_tile;
  Vector<double> products[Tiles][gram_tile] = {};
  for (int sample = 0; sample < count; ++sample, rows += gram_tile, columns += gram_tile) {
    FDHT_UNROLL
    for (int i = 0; i < gram_tile; ++i) {
      FDHT_UNROLL
      for (int tile = 0; tile < Tiles; ++tile)
        products[tile][i] += load(columns + tile * panel + i % parts * width) * rows[i / parts];
    }
  }
  FDHT_UNROLL
  for (int i = 0; i < Tiles * gram_tile; ++i) {
    double* const to = sums + i / gram_tile * gram_tile * gram_tile + i % gram_tile * width;
    store(to, load(to) + products[i / gram_tile][i % gram_tile]);
  }
}

inline void add_gram(const double* samples, int tiles, int count, double* sums) {
  constexpr int most = vector_registers < 32 ? 1 : 3, tile_size = gram_tile * gram_tile;
  const std::ptrdiff_t panel = std::ptrdiff_t{count} * gram_tile;
  for (int row = 0; row < tiles; ++row) {
    for (int column = 0; column <= row; column += most) {
      with_constant<1, most>(row + 1 - column < most ? row + 1 - column : most, [&](auto together) {
        prefetch<together * tile_size>(sums, 0);
        for (int i = 0; i < gram_tile; i += lanes<double>) {
          add_tile_rows<together>(samples + row * panel + i, samples + column * panel, count,
                                  sums + i * gram_tile);
        }
        sums += together * tile_size;
      });
    }
  }
}

}  // namespace
}  // namespace fdht::detail
