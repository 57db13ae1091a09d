// A matrix, or its transpose, times two vectors: an order's cosines and its sines.
#pragma once

#include "simd/dispatch.hpp"
#include "simd/kernels/vectors.hpp"

namespace fdht::detail {
namespace {

/// The vectors in one tile of a row.
inline constexpr int tile_parts = gram_tile / lanes<double>;

inline void multiply_pair(const double* matrix, int rows, int columns, const double* in,
                          double* out) {
  for (int row = 0; row < rows; ++row, matrix += columns) {
    Vector<double> sums[2][tile_parts] = {};
    for (int first = 0; first < columns; first += gram_tile) {
      FDHT_UNROLL
      for (int i = 0; i < 2 * tile_parts; ++i) {
        const int column = first + i / 2 * lanes<double>;
        sums[i % 2][i / 2] += load(matrix + column) * load(in + i % 2 * columns + column);
      }
    }
    FDHT_UNROLL
    for (int side = 0; side < 2; ++side) {
      FDHT_UNROLL
      for (int part = 1; part < tile_parts; ++part) sums[side][0] += sums[side][part];
      double total = 0;
      FDHT_UNROLL
      for (int lane = 0; lane < lanes<double>; ++lane) total += sums[side][0][lane];
      out[side * rows + row] = total;
    }
  }
}

inline void multiply_pair_transposed(const double* matrix, int rows, int columns, const double* in,
                                     double* out) {
  for (int first = 0; first < columns; first += gram_tile) {
    Vector<double> sums[2][tile_parts] = {};
    for (int row = 0; row < rows; ++row) {
      FDHT_UNROLL
      for (int i = 0; i < 2 * tile_parts; ++i) {
        sums[i % 2][i / 2] +=
            load(matrix + row * columns + first + i / 2 * lanes<double>) * in[i % 2 * rows + row];
      }
    }
    FDHT_UNROLL
    for (int i = 0; i < 2 * tile_parts; ++i)
      store(out + i % 2 * columns + first + i / 2 * lanes<double>, sums[i % 2][i / 2]);
  }
}

}  // namespace
}  // namespace fdht::detail
