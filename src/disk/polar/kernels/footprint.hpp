// The inner loops of the non-uniform FFT: two points against the cells that they share.
// Sharing halves the loads of a gather, and the stores that would otherwise limit a spread.
#pragma once

#include "disk/polar/tables.hpp"
#include "harmonics/rings/kernels/angular.hpp"

namespace fdht::detail {
namespace {

/// A row of a window is walked in `Steps` steps. RingTables says how the two points' windows
/// differ.
template <class Real, int Steps>
struct Footprint {
  using V = Vector<Real>;
  static constexpr int step_size = detail::step_size<Real>;
  static constexpr int columns = Steps * cells_per_step<Real>;
  /// Each step in flight takes a register for each point.
  static constexpr int chunk = divide_up(Steps, divide_up(Steps, (vector_registers - 4) / 2));

  Real* corner;
  const Real* weights;
  std::ptrdiff_t pitch;
  int rows;
  /// The offsets from the first point's row 0 and column 0 to the second point's.
  std::ptrdiff_t row_jump, column_jump;

  FDHT_INLINE V column_weight(int point, int step) const {
    return step_weights(weights + point * columns + step * cells_per_step<Real>);
  }

  static constexpr bool is_shared(int step) { return step > 0 || cells_per_step<Real> > 1; }

  /// Where the second point finds a step of its row.
  FDHT_INLINE Real* second(Real* row, int step) const {
    return is_shared(step) ? row + step * step_size : row + column_jump;
  }

  /// Adds one part of each point's value to `values`.
  template <int First = 0>
  FDHT_INLINE void gather(int part, V (&values)[2]) const {
    constexpr int end = First + chunk < Steps ? First + chunk : Steps;
    V sums[Steps][2];
    Real* row = corner + part * lanes<Real>;
    const Real* weight = weights + 2 * columns;
    const Real* const end_weight = weight + 2 * rows;
    FDHT_UNROLL
    for (int i = First; i < end; ++i) {
      sums[i][0] = load(row + i * step_size) * weight[0];
      sums[i][1] = load(second(row + row_jump, i)) * weight[1];
    }
    weight += 2;
    do {
      row += pitch;
      FDHT_UNROLL
      for (int i = First; i < end; ++i) {
        const V cell = in_register(load(row + i * step_size));
        sums[i][0] += cell * weight[0];
        sums[i][1] += (is_shared(i) ? cell : load(second(row, i))) * weight[1];
      }
    } while ((weight += 2) < end_weight);
    FDHT_UNROLL
    for (int i = First; i < end; ++i) {
      values[0] += sums[i][0] * column_weight(0, i);
      values[1] += sums[i][1] * column_weight(1, i);
    }
    if constexpr (end < Steps) {
      settle(values[0]);
      settle(values[1]);
      gather<end>(part, values);
    }
  }

  template <int First = 0>
  FDHT_INLINE void spread(int part, const V (&values)[2]) const {
    constexpr int end = First + chunk < Steps ? First + chunk : Steps;
    V scaled[Steps][2];
    Real* row = corner + part * lanes<Real>;
    const Real* weight = weights + 2 * columns;
    const Real* const end_weight = weight + 2 * rows;
    FDHT_UNROLL
    for (int i = First; i < end; ++i) {
      scaled[i][0] = values[0] * column_weight(0, i);
      scaled[i][1] = values[1] * column_weight(1, i);
    }
    const auto add = [](Real* cell, V term, V weight) { store(cell, load(cell) + term * weight); };
    const V edge[2] = {broadcast(weight[0]), broadcast(weight[1])};
    FDHT_UNROLL
    for (int i = First; i < end; ++i) add(row + i * step_size, scaled[i][0], edge[0]);
    FDHT_UNROLL
    for (int i = First; i < end; ++i) add(second(row + row_jump, i), scaled[i][1], edge[1]);
    weight += 2;
    do {
      row += pitch;
      const V both[2] = {broadcast(weight[0]), broadcast(weight[1])};
      FDHT_UNROLL
      for (int i = First; i < end; ++i) {
        Real* const cell = row + i * step_size;
        const V sum = load(cell) + scaled[i][0] * both[0];
        store(cell, is_shared(i) ? sum + scaled[i][1] * both[1] : sum);
      }
      if (!is_shared(First)) add(second(row, First), scaled[First][1], both[1]);
    } while ((weight += 2) < end_weight);
    if constexpr (end < Steps) spread<end>(part, values);
  }
};

}  // namespace
}  // namespace fdht::detail
