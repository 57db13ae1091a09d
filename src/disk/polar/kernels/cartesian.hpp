// Takes the image to the grid, and back, by a padded two-dimensional FFT. The layouts are in
// disk/polar/tables.hpp. An inverse FFT is the forward one with the inputs at +k and -k swapped.
#pragma once

#include "disk/polar/tables.hpp"
#include "simd/kernels/fft.hpp"
#include "simd/kernels/real_columns.hpp"

namespace fdht::detail {
namespace {

FDHT_INLINE int fft_index(int coordinate, int length) {
  return coordinate < 0 ? coordinate + length : coordinate;
}

template <class Real>
FDHT_INLINE std::ptrdiff_t half_columns(const CartesianTables<Real>& tables) {
  return tables.strips.size() * 2 * lanes<Real>;
}

/// The disk's rows within one strip. The right edge of the image may cut the strip short.
template <class Real>
class StripPixels {
 public:
  static constexpr int width = 2 * lanes<Real>;

  FDHT_INLINE StripPixels(const CartesianTables<Real>& tables, const Strip& strip)
      : pitch_(tables.region.shape[1]),
        end_(tables.region.shape[0] * pitch_),
        centre_(tables.origin[0] * pitch_ + strip.first_column),
        present_(pitch_ - strip.first_column),
        weights_(tables.weights.data() + strip.central_weight),
        is_mirrored_(tables.is_mirrored) {}

  FDHT_INLINE Complex<Real> read(const Real* image, int x) const {
    const std::ptrdiff_t at = centre_ + x * pitch_;
    prefetch<width>(image, at + rows_ahead * pitch_);
    // What lies beyond the row has no weight, and may be read unless the image ends there.
    return weighted(load_strip(image + at, end_ - at), x);
  }

  FDHT_INLINE void write(Real* image, int x, const Complex<Real>& pixels) const {
    Real* const to = image + centre_ + x * pitch_;
    prefetch<width>(to, rows_ahead * pitch_);
    store_strip(to, present_, weighted(pixels, x));
  }

 private:
  /// Selects rather than multiplies by zero, so that a NaN does not cross the rim.
  FDHT_INLINE Complex<Real> weighted(const Complex<Real>& pixels, int x) const {
    const Real* const row = weights_ + (is_mirrored_ && x < 0 ? -x : x) * width;
    const Vector<Real> left = load(row);
    const Vector<Real> right = load(row + lanes<Real>);
    return {left != 0 ? pixels.re * left : left, right != 0 ? pixels.im * right : right};
  }

  std::ptrdiff_t pitch_, end_, centre_, present_;
  const Real* weights_;
  bool is_mirrored_;
};

template <class Real>
void analyze_columns(const CartesianTables<Real>& tables, std::size_t index, const Real* image,
                     Real* half, Real* scratch) {
  constexpr int width = lanes<Real>;
  const Strip strip = tables.strips[index];
  const StripPixels<Real> pixels(tables, strip);
  const int length = tables.fft.length;
  Complex<Real>* const line = as_complex(scratch);

  for (int x = strip.rows.first; x <= strip.rows.last; ++x) {
    line[fft_index(x, length)] = pixels.read(image, x);
  }
  clear(line + strip.rows.last + 1, line + length + strip.rows.first);
  fft(tables.fft, line);

  const int* const position = tables.fft.position.data();
  const Frequency* u = tables.frequencies.data();
  Complex<Real>* to = as_complex(half) + index * 2 * width;
  for (std::size_t block = 0; block < tables.blocks.size(); ++block, u += width) {
    prefetch<2 * width>(to, half_columns(tables));
    split_columns(
        [&](int i) {
          return Opposites<Real>{line[position[u[i].plus]], line[position[u[i].minus]]};
        },
        to);
    to += half_columns(tables);
  }
}

template <class Real>
void synthesize_columns(const CartesianTables<Real>& tables, std::size_t index, Real* image,
                        Real* half, Real* scratch) {
  constexpr int width = lanes<Real>;
  const Strip strip = tables.strips[index];
  const StripPixels<Real> pixels(tables, strip);
  const int length = tables.fft.length;
  Complex<Real>* const line = as_complex(scratch);

  clear(line, line + length);
  const Frequency* u = tables.frequencies.data();
  const Complex<Real>* from = as_complex(half) + index * 2 * width;
  for (std::size_t block = 0; block < tables.blocks.size(); ++block, u += width) {
    prefetch<2 * width>(from, half_columns(tables));
    merge_columns(from, [&](int i, const Opposites<Real>& values) {
      line[u[i].minus] += values.plus;
      line[u[i].plus] += values.minus;
    });
    from += half_columns(tables);
  }
  fft(tables.fft, line);

  const int* const position = tables.fft.position.data();
  for (int x = strip.rows.first; x <= strip.rows.last; ++x) {
    pixels.write(image, x, line[position[fft_index(x, length)]]);
  }
}

/// Half a cell is four values. `Run` of them fit in a vector.
template <class Real>
inline constexpr int half_cell_run = lanes<Real> < 4 ? lanes<Real> : 4;

/// Writes half a cell for each lane, `stride` values apart, given the spectrum at +v and -v.
template <class Real>
FDHT_INLINE void store_half_cells(Real* to, std::ptrdiff_t stride, const Complex<Real>& a,
                                  Complex<Real> b) {
  constexpr int run = half_cell_run<Real>;
  Vector<Real> hartley[4] = {a.re - a.im, b.re + b.im, b.re - b.im, a.re + a.im};
  FDHT_UNROLL
  for (int part = 0; part < 4; part += run) {
    transpose<run>(hartley + part);
    FDHT_UNROLL
    for (int i = 0; i < run; ++i) {
      store_runs<run>(to + i * stride + part, run * stride, hartley[part + i]);
    }
  }
}

/// The transpose of store_half_cells.
template <class Real>
FDHT_INLINE Opposites<Real> load_half_cells(const Real* from, std::ptrdiff_t stride) {
  constexpr int run = half_cell_run<Real>;
  Vector<Real> hartley[4];
  FDHT_UNROLL
  for (int part = 0; part < 4; part += run) {
    FDHT_UNROLL
    for (int i = 0; i < run; ++i) {
      hartley[part + i] = load_runs<run>(from + i * stride + part, run * stride);
    }
    transpose<run>(hartley + part);
  }
  return {{hartley[3] + hartley[0], hartley[3] - hartley[0]},
          {hartley[1] + hartley[2], hartley[1] - hartley[2]}};
}

/// Calls visit(first half cell, stride between lanes, v) for all that a row block fills.
template <class Real, class Visit>
FDHT_INLINE void for_each_half_cell(const CartesianTables<Real>& tables, std::size_t index,
                                    Real* grid, const Visit& visit) {
  const RowBlock block = tables.blocks[index];
  const std::ptrdiff_t pitch = tables.grid_pitch;
  const std::ptrdiff_t u = index * lanes<Real>;
  constexpr int ahead = 4;
  for (int v = 0; v < block.direct_end; ++v) {
    if (v * cell_size * sizeof(Real) % cache_line == 0) {
      FDHT_UNROLL
      for (int i = 0; i < lanes<Real>; ++i)
        prefetch<1>(grid, (u + i) * pitch + (v + ahead) * cell_size);
    }
    visit(grid + u * pitch + v * cell_size, pitch, v);
  }
  for (int v = block.swapped_begin; v < block.swapped_end; ++v) {
    prefetch<lanes<Real> * cell_size>(grid, (v + ahead) * pitch + u * cell_size);
    visit(grid + v * pitch + u * cell_size + cell_size / 2, cell_size, v);
  }
}

/// Returns the entry for y = 0 in one row block of `half`.
template <class Real>
FDHT_INLINE Complex<Real>* half_row(const CartesianTables<Real>& tables, std::size_t index,
                                    Real* half) {
  const int centre = tables.origin[1] - tables.strips[0].first_column;
  return as_complex(half) + index * half_columns(tables) + centre;
}

/// Multiplies one row block's spectrum by the phases that move its origin to the centre, if that
/// `Moves` it. A `sign` of -1 gives the opposite phase.
template <bool Moves, class Real>
class Phases {
 public:
  FDHT_INLINE Phases(const CartesianTables<Real>& tables, std::size_t block)
      : of_v_(tables.column_phases.data()) {
    if constexpr (Moves) {
      const Real* const phases = tables.row_phases.data() + block * 2 * lanes<Real>;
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
[[gnu::noinline]] void rows_to_grid(const CartesianTables<Real>& tables, std::size_t index,
                                    Real* half, Real* grid, Real* scratch) {
  const auto [first, last] = tables.columns;
  const int length = tables.fft.length;
  const Complex<Real>* const row = half_row(tables, index, half);
  Complex<Real>* const line = as_complex(scratch);
  const Phases<Moves, Real> phases(tables, index);

  for (int y = first; y <= last; ++y) line[fft_index(y, length)] = phases.along_u(row[y], 1);
  clear(line + last + 1, line + length + first);
  fft(tables.fft, line);

  const int* const position = tables.fft.position.data();
  const Frequency* const frequencies = tables.frequencies.data();
  for_each_half_cell(tables, index, grid, [&](Real* cells, std::ptrdiff_t stride, int v) {
    store_half_cells(cells, stride, phases.along_v(line[position[frequencies[v].plus]], v, 1),
                     phases.along_v(line[position[frequencies[v].minus]], v, -1));
  });
}

template <bool Moves, class Real>
[[gnu::noinline]] void grid_to_rows(const CartesianTables<Real>& tables, std::size_t index,
                                    Real* half, Real* grid, Real* scratch) {
  const auto [first, last] = tables.columns;
  const int length = tables.fft.length;
  Complex<Real>* const row = half_row(tables, index, half);
  Complex<Real>* const line = as_complex(scratch);
  const Phases<Moves, Real> phases(tables, index);

  clear(line, line + length);
  const Frequency* const frequencies = tables.frequencies.data();
  for_each_half_cell(tables, index, grid, [&](Real* cells, std::ptrdiff_t stride, int v) {
    const Frequency frequency = frequencies[v];
    const Opposites<Real> spectrum = load_half_cells(cells, stride);
    line[frequency.minus] += phases.along_v(spectrum.plus, v, -1);
    line[frequency.plus] += phases.along_v(spectrum.minus, v, 1);
  });
  fft(tables.fft, line);

  // Each strip column shares its FFT with another, so those outside the disk must be zero.
  Complex<Real>* const start = as_complex(half) + index * half_columns(tables);
  clear(start, row + first);
  clear(row + last + 1, start + half_columns(tables));
  const int* const position = tables.fft.position.data();
  for (int y = first; y <= last; ++y)
    row[y] = phases.along_u(line[position[fft_index(y, length)]], -1);
}

template <class Real>
void analyze_rows(const CartesianTables<Real>& tables, std::size_t index, Real* half, Real* grid,
                  Real* scratch) {
  tables.row_phases.empty() ? rows_to_grid<false>(tables, index, half, grid, scratch)
                            : rows_to_grid<true>(tables, index, half, grid, scratch);
}

template <class Real>
void synthesize_rows(const CartesianTables<Real>& tables, std::size_t index, Real* half, Real* grid,
                     Real* scratch) {
  tables.row_phases.empty() ? grid_to_rows<false>(tables, index, half, grid, scratch)
                            : grid_to_rows<true>(tables, index, half, grid, scratch);
}

}  // namespace
}  // namespace fdht::detail
