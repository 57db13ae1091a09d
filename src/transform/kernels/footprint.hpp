// The inner loops of the non-uniform FFT: two points against the rectangle of cells they share.
// Sharing halves the loads of a gather, and the stores that would otherwise limit a spread.
#pragma once

#include "transform/kernels/simd.hpp"
#include "transform/tables.hpp"

namespace fdht::detail {
namespace {

/// A row of a footprint is walked in `Steps` steps. A step is one cell of several vectors, its
/// parts, or one vector of several cells.
template <class Real, int Steps>
struct Footprint {
  using V = Vector<Real>;
  static constexpr int parts = lanes<Real> < cell_size ? cell_size / lanes<Real> : 1;
  static constexpr int step_size = parts * lanes<Real>;
  static constexpr int cells_per_step = step_size / cell_size;
  static constexpr int columns = Steps * cells_per_step;
  /// Each step in flight takes a register for each point.
  static constexpr int chunk = divide_up(Steps, divide_up(Steps, (vector_registers - 4) / 2));

  Real* corner;
  const Real* weights;
  std::ptrdiff_t pitch;
  int rows;

  FDHT_INLINE V column_weight(int point, int step) const {
    const Real* const first = weights + 2 * rows + point * columns + step * cells_per_step;
    if constexpr (cells_per_step == 1) {
      return broadcast(*first);
    } else {
      return shuffle(load(first), V{}, [](int lane) { return lane / cell_size; });
    }
  }

  /// Adds one part of each point's value to `values`.
  template <int First = 0>
  FDHT_INLINE void gather(int part, V (&values)[2]) const {
    constexpr int count = Steps - First < chunk ? Steps - First : chunk;
    V sums[count][2] = {};
    const Real* row = corner + First * step_size + part * lanes<Real>;
    for (const Real* weight = weights; weight < weights + 2 * rows; weight += 2, row += pitch) {
      FDHT_UNROLL
      for (int i = 0; i < count; ++i) {
        const V cell = in_register(load(row + i * step_size));
        sums[i][0] += cell * weight[0];
        sums[i][1] += cell * weight[1];
      }
    }
    FDHT_UNROLL
    for (int i = 0; i < count; ++i) {
      values[0] += sums[i][0] * column_weight(0, First + i);
      values[1] += sums[i][1] * column_weight(1, First + i);
    }
    if constexpr (First + count < Steps) gather<First + count>(part, values);
  }

  template <int First = 0>
  FDHT_INLINE void spread(int part, const V (&values)[2]) const {
    constexpr int count = Steps - First < chunk ? Steps - First : chunk;
    V scaled[count][2];
    FDHT_UNROLL
    for (int i = 0; i < count; ++i) {
      scaled[i][0] = values[0] * column_weight(0, First + i);
      scaled[i][1] = values[1] * column_weight(1, First + i);
    }
    Real* row = corner + First * step_size + part * lanes<Real>;
    for (const Real* weight = weights; weight < weights + 2 * rows; weight += 2, row += pitch) {
      const V first = broadcast(weight[0]);
      const V second = broadcast(weight[1]);
      FDHT_UNROLL
      for (int i = 0; i < count; ++i) {
        Real* const cell = row + i * step_size;
        store(cell, load(cell) + scaled[i][0] * first + scaled[i][1] * second);
      }
    }
    if constexpr (First + count < Steps) spread<First + count>(part, values);
  }
};

}  // namespace
}  // namespace fdht::detail
