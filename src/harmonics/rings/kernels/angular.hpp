// Takes the samples of W rings to beta, and back, by an FFT in angle. The layouts are in
// harmonics/rings/tables.hpp.
#pragma once

#include "harmonics/rings/tables.hpp"
#include "simd/kernels/fft.hpp"

namespace fdht::detail {
namespace {

/// A vector is one of a cell's parts, or holds several cells. A step is whichever is larger.
template <class Real>
inline constexpr int cell_parts = lanes<Real> < cell_size ? cell_size / lanes<Real> : 1;
template <class Real>
inline constexpr int step_size = cell_parts<Real>* lanes<Real>;

/// When a vector holds two cells, they are a pair of rings, and transposing leaves the even rings
/// in the lower lanes.
template <class Real>
constexpr int ring_in_lane(int lane) {
  return lanes<Real> > cell_size ? lane % cell_size * 2 + lane / cell_size : lane;
}

template <class Real>
inline constexpr int cell_tile = cell_size / cell_parts<Real>;

/// The cells of one angle on W rings, as [part][step]. Transposed, they are eight samples.
template <class Real>
struct Column {
  /// `places` are this column's, from the plan.
  FDHT_INLINE static Column from_samples(const Real* line, const int* places) {
    Column column;
    FDHT_UNROLL
    for (int i = 0; i < cell_size; ++i) column.vectors[i] = load(line + places[i]);
    column.transpose_tiles();
    return column;
  }

  /// Overwrites the column as it works.
  template <bool Adds = false>
  FDHT_INLINE void to_samples(Real* line, const int* places) {
    transpose_tiles();
    FDHT_UNROLL
    for (int i = 0; i < cell_size; ++i) {
      Real* const sample = line + places[i];
      store(sample, Adds ? load(sample) + vectors[i] : vectors[i]);
    }
  }

  FDHT_INLINE void transpose_tiles() {
    FDHT_UNROLL
    for (int first = 0; first < cell_size; first += cell_tile<Real>)
      transpose<cell_tile<Real>>(vectors + first);
  }

  Vector<Real> vectors[cell_size];
};

/// Returns the offset of a Column's vector i within a column of cells.
template <class Real>
constexpr int vector_in_column(int i) {
  return i % cell_tile<Real> * step_size<Real> + i / cell_tile<Real> * lanes<Real>;
}

template <class Real>
FDHT_INLINE Complex<Real>* beta_tile(const RadialTables<Real>& radial, int block, int first_ring,
                                     Real* beta) {
  return as_complex(beta) + (radial.blocks[block].origin + first_ring);
}

/// The samples are in `line`, which this overwrites.
template <class Real>
void analyze_angles(const AngularPlan<Real>& plan, const RadialTables<Real>& radial,
                    const RingOrders kept, int first_ring, Complex<Real>* line, Real* beta) {
  constexpr int width = lanes<Real>;
  fft(plan.fft, line);
  const int length = plan.fft.length;
  const int* const position = plan.fft.position.data();
  const Real* const factors = plan.factors.data();
  for (int block = 0; block < kept.blocks; ++block) {
    Vector<Real> cosines[width];
    Vector<Real> sines[width];
    FDHT_UNROLL
    for (int i = 0; i < width; ++i) {
      const int n = block * width + i;
      cosines[i] = sines[i] = Vector<Real>{};
      if (n >= kept.orders) continue;
      const Complex<Real> a = line[position[n]];
      const Complex<Real> b = line[position[length - n]];
      const Real* const f = factors + 4 * n;
      cosines[i] = a.re * f[0] - a.im * f[1] + b.re * f[2] + b.im * f[3];
      sines[i] = b.im * f[2] - b.re * f[3] - a.re * f[1] - a.im * f[0];
    }
    transpose<width>(cosines);
    transpose<width>(sines);
    Complex<Real>* const tile = beta_tile(radial, block, first_ring, beta);
    FDHT_UNROLL
    for (int i = 0; i < width; ++i) tile[ring_in_lane<Real>(i)] = {cosines[i], sines[i]};
  }
}

/// Orders n and length - n share two entries of the line, so the later of them `Adds`.
template <bool Adds, class Real>
FDHT_INLINE void block_to_line(const AngularPlan<Real>& plan, const Complex<Real>* tile, int first,
                               int orders, Complex<Real>* line) {
  constexpr int width = lanes<Real>;
  Vector<Real> cosines[width];
  Vector<Real> sines[width];
  FDHT_UNROLL
  for (int i = 0; i < width; ++i) {
    cosines[i] = tile[ring_in_lane<Real>(i)].re;
    sines[i] = tile[ring_in_lane<Real>(i)].im;
  }
  transpose<width>(cosines);
  transpose<width>(sines);
  const Real* f = plan.factors.data() + 4 * first;
  Complex<Real>* a = line + plan.fft.length - first;
  Complex<Real>* b = line + first;
  FDHT_UNROLL
  for (int i = 0; i < width; ++i, f += 4, --a, ++b) {
    if (Adds && first + i >= orders) return;
    const Complex<Real> at_minus = {cosines[i] * f[0] - sines[i] * f[1],
                                    -cosines[i] * f[1] - sines[i] * f[0]};
    const Complex<Real> at_plus = {cosines[i] * f[2] - sines[i] * f[3],
                                   cosines[i] * f[3] + sines[i] * f[2]};
    *a = Adds ? *a + at_minus : at_minus;
    *b = Adds ? *b + at_plus : at_plus;
  }
}

/// `line` has one more entry than the FFT.
template <class Real>
void synthesize_angles(const AngularPlan<Real>& plan, const RadialTables<Real>& radial,
                       const RingOrders kept, int first_ring, Complex<Real>* line, Real* beta) {
  constexpr int width = lanes<Real>;
  const int length = plan.fft.length;
  const int orders = kept.orders < kept.blocks * width ? kept.orders : kept.blocks * width;
  const int alone = (orders < length / 2 ? orders : length / 2) / width * width;
  clear(line + alone, line + length + 1 - alone);
  for (int first = 0; first < orders; first += width) {
    const Complex<Real>* const tile = beta_tile(radial, first / width, first_ring, beta);
    first < alone ? block_to_line<false>(plan, tile, first, orders, line)
                  : block_to_line<true>(plan, tile, first, orders, line);
  }
  line[0] += line[length];
  fft(plan.fft, line);
}

}  // namespace
}  // namespace fdht::detail
