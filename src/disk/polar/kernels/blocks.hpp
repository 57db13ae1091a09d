// Takes the spectrum along y to the grid, and back, one block of frequencies at a time. The layouts
// are in disk/polar/tables.hpp.
#pragma once

#include "disk/polar/kernels/strips.hpp"

namespace fdht::detail {
namespace {

/// The Hartley spectrum at (±v, ±u), as one quad for each u of a block.
template <class Real>
struct Quads {
  static constexpr int run = lanes<Real> < quad_size ? lanes<Real> : quad_size;

  /// It takes the spectrum at +v and at -v.
  FDHT_INLINE static Quads of(const Complex<Real>& a, const Complex<Real>& b) {
    Quads quads{{a.re - a.im, b.re - b.im, b.re + b.im, a.re + a.im}};
    quads.transpose_runs();
    return quads;
  }

  /// The transpose of `of`. It overwrites the quads as it works.
  FDHT_INLINE Opposites<Real> spectrum() {
    transpose_runs();
    return {{vectors[3] + vectors[0], vectors[3] - vectors[0]},
            {vectors[2] + vectors[1], vectors[2] - vectors[1]}};
  }

  FDHT_INLINE void transpose_runs() {
    FDHT_UNROLL
    for (int first = 0; first < quad_size; first += run) transpose<run>(vectors + first);
  }

  Vector<Real> vectors[quad_size];
};

/// Goes between a block's Quads and the two planes of the grid, in whole vectors.
template <bool Analyzes, class Real>
class BlockCells {
 public:
  FDHT_INLINE BlockCells(const CartesianTables<Real>& tables, std::size_t index, Real* grid)
      : block_(tables.blocks[index]),
        pitch_(tables.grid.pitch),
        along_b_(grid + index * lanes<Real> * lanes<Real>),
        along_a_(grid + tables.grid.plane_size + index * quad_size * pitch_) {}

  /// visit(v, quads) sets the Quads for analysis, and takes them for synthesis.
  template <class Visit>
  FDHT_INLINE void for_each(const Visit& visit) const {
    for (int v = 0; v < block_.end_b; ++v) {
      Quads<Real> quads;
      if constexpr (Analyzes) visit(v, quads);
      FDHT_UNROLL
      for (int i = 0; i < quad_size; ++i) {
        Real* const cells = along_a_ + (unit_of(i) * parts + part_of(i)) * pitch_ + v * lanes<Real>;
        prefetch<1>(cells, 256);
        transfer<Analyzes>(quads.vectors[i], cells);
      }
      if constexpr (!Analyzes) visit(v, quads);
    }
    for (int v = block_.first_a; v < block_.end_a; v += together) {
      Real* const cells = along_b_ + v * quad_size / lanes<Real> * pitch_;
      FDHT_UNROLL
      for (int part = 0; part < parts; ++part)
        prefetch<lanes<Real> * lanes<Real>>(cells, (2 * parts + part) * pitch_);
      Quads<Real> quads[together];
      FDHT_UNROLL
      for (int k = 0; k < together && Analyzes; ++k) visit(v + k, quads[k]);
      FDHT_UNROLL
      for (int i = 0; i < quad_size; ++i) {
        // The vectors have adjacent u in the block, and adjacent v in the grid.
        Vector<Real> vectors[together];
        FDHT_UNROLL
        for (int k = 0; k < together && Analyzes; ++k) vectors[k] = quads[k].vectors[i];
        if constexpr (Analyzes) transpose_units<together, quad_size>(vectors);
        FDHT_UNROLL
        for (int k = 0; k < together; ++k)
          transfer<Analyzes>(
              vectors[k], cells + part_of(i) * pitch_ + (unit_of(i) * together + k) * lanes<Real>);
        if constexpr (!Analyzes) transpose_units<together, quad_size>(vectors);
        FDHT_UNROLL
        for (int k = 0; k < together && !Analyzes; ++k) quads[k].vectors[i] = vectors[k];
      }
      FDHT_UNROLL
      for (int k = 0; k < together && !Analyzes; ++k) visit(v + k, quads[k]);
    }
  }

 private:
  static constexpr int together = quads_in_vector(lanes<Real>);
  /// The vectors in a quad.
  static constexpr int parts = quad_size / Quads<Real>::run;
  // A vector of the Quads holds this run of `together` quads, or this part of one.
  static constexpr int unit_of(int vector) { return vector % Quads<Real>::run; }
  static constexpr int part_of(int vector) { return vector / Quads<Real>::run; }

  Block block_;
  std::ptrdiff_t pitch_;
  Real *along_b_, *along_a_;  // Where u is b, and where it is a.
};

/// Returns the entry for x = 0 in one block of `half`.
template <class Real>
FDHT_INLINE Complex<Real>* block_centre(const CartesianTables<Real>& tables, std::size_t index,
                                        Real* half) {
  return as_complex(half) + index * block_pitch(tables) - tables.rows.first;
}

/// Multiplies one block's spectrum by the phases that move its origin to the centre, if that
/// `Moves` it. A `sign` of -1 gives the opposite phase.
template <bool Moves, class Real>
class Phases {
 public:
  FDHT_INLINE Phases(const CartesianTables<Real>& tables, std::size_t block)
      : of_v_(tables.v_phases.data()) {
    if constexpr (Moves) {
      const Real* const phases = tables.u_phases.data() + block * 2 * lanes<Real>;
      of_u_ = {load(phases), load(phases + lanes<Real>)};
    }
  }

  FDHT_INLINE Complex<Real> along_u(const Complex<Real>& z, Real sign) const {
    if constexpr (!Moves) return z;
    const Vector<Real> im = of_u_.im * sign;
    return {z.re * of_u_.re - z.im * im, z.re * im + z.im * of_u_.re};
  }

  FDHT_INLINE Complex<Real> along_v(const Complex<Real>& z, int v, Real sign) const {
    return Moves ? z.times(of_v_[2 * v], of_v_[2 * v + 1] * sign) : z;
  }

 private:
  Complex<Real> of_u_{};
  const Real* of_v_;
};

template <bool Moves, class Real>
[[gnu::noinline]] void block_to_grid(const CartesianTables<Real>& tables, std::size_t index,
                                     Real* half, Real* grid, Real* scratch) {
  const auto [first, last] = tables.rows;
  const int length = tables.fft.length;
  const Complex<Real>* const block = block_centre(tables, index, half);
  Complex<Real>* const line = as_complex(scratch);
  const Phases<Moves, Real> phases(tables, index);

  for (int x = first; x <= last; ++x) line[fft_index(x, length)] = phases.along_u(block[x], 1);
  clear(line + last + 1, line + length + first);
  fft(tables.fft, line);

  const int* const position = tables.fft.position.data();
  const Frequency* const frequencies = tables.frequencies.data();
  BlockCells<true, Real>(tables, index, grid).for_each([&](int v, Quads<Real>& quads) FDHT_INLINED {
    quads = Quads<Real>::of(phases.along_v(line[position[frequencies[v].plus]], v, 1),
                            phases.along_v(line[position[frequencies[v].minus]], v, -1));
  });
}

template <bool Moves, class Real>
[[gnu::noinline]] void grid_to_block(const CartesianTables<Real>& tables, std::size_t index,
                                     Real* half, Real* grid, Real* scratch) {
  const auto [first, last] = tables.rows;
  const int length = tables.fft.length;
  Complex<Real>* const block = block_centre(tables, index, half);
  Complex<Real>* const line = as_complex(scratch);
  const Phases<Moves, Real> phases(tables, index);

  const Block cells = tables.blocks[index];
  const InverseLine<Real> spectrum(
      tables, cells.first_a <= cells.end_b && cells.end_a > cells.end_b ? cells.end_a : cells.end_b,
      line);
  int visited = 0;
  BlockCells<false, Real>(tables, index, grid)
      .for_each([&](int v, Quads<Real>& quads) FDHT_INLINED {
        const auto [plus, minus] = quads.spectrum();
        spectrum.put(v, {phases.along_v(plus, v, -1), phases.along_v(minus, v, 1)}, v == visited);
        visited += v == visited ? 1 : 0;
      });
  fft(tables.fft, line);

  const int* const position = tables.fft.position.data();
  for (int x = first; x <= last; ++x)
    block[x] = phases.along_u(line[position[fft_index(x, length)]], -1);
  // Each row of a strip shares its FFT with another, so those outside the disk must be zero.
  clear(block + last + 1, block + first + block_pitch(tables));
}

template <class Real>
void analyze_block(const CartesianTables<Real>& tables, std::size_t index, Real* half, Real* grid,
                   Real* scratch) {
  tables.u_phases.empty() ? block_to_grid<false>(tables, index, half, grid, scratch)
                          : block_to_grid<true>(tables, index, half, grid, scratch);
}

template <class Real>
void synthesize_block(const CartesianTables<Real>& tables, std::size_t index, Real* half,
                      Real* grid, Real* scratch) {
  tables.u_phases.empty() ? grid_to_block<false>(tables, index, half, grid, scratch)
                          : grid_to_block<true>(tables, index, half, grid, scratch);
}

}  // namespace
}  // namespace fdht::detail
