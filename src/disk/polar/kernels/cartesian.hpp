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
      : size_(tables.disk.size),
        centre_(size_ / 2 * size_ + strip.first_column),
        present_(size_ - strip.first_column),
        weights_(tables.weights.data() + strip.first_weight) {}

  FDHT_INLINE Complex<Real> read(const Real* image, int x) const {
    const std::ptrdiff_t at = centre_ + x * size_;
    prefetch<width>(image, at + rows_ahead * size_);
    // What lies beyond the row has no weight, and may be read unless the image ends there.
    return weighted(load_strip(image + at, size_ * size_ - at), x);
  }

  FDHT_INLINE void write(Real* image, int x, const Complex<Real>& pixels) const {
    Real* const to = image + centre_ + x * size_;
    prefetch<width>(to, rows_ahead * size_);
    store_strip(to, present_, weighted(pixels, x));
  }

 private:
  /// Selects rather than multiplies by zero, so that a NaN does not cross the rim.
  FDHT_INLINE Complex<Real> weighted(const Complex<Real>& pixels, int x) const {
    const Real* const row = weights_ + (x < 0 ? -x : x) * width;
    const Vector<Real> left = load(row);
    const Vector<Real> right = load(row + lanes<Real>);
    return {left != 0 ? pixels.re * left : left, right != 0 ? pixels.im * right : right};
  }

  std::ptrdiff_t size_, centre_, present_;
  const Real* weights_;
};

template <class Real>
void analyze_columns(const CartesianTables<Real>& tables, std::size_t index, const Real* image,
                     Real* half, Real* scratch) {
  constexpr int width = lanes<Real>;
  const Strip strip = tables.strips[index];
  const StripPixels<Real> pixels(tables, strip);
  const int length = tables.fft.length;
  Complex<Real>* const line = as_complex(scratch);

  for (int x = -strip.half_height; x <= strip.half_height; ++x) {
    line[fft_index(x, length)] = pixels.read(image, x);
  }
  clear(line + strip.half_height + 1, line + length - strip.half_height);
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
  for (int x = -strip.half_height; x <= strip.half_height; ++x) {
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

template <class Real>
FDHT_INLINE void add_half_cells(const Real* from, std::ptrdiff_t stride, Complex<Real>& a,
                                Complex<Real>& b) {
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
  a += {hartley[3] + hartley[0], hartley[3] - hartley[0]};
  b += {hartley[1] + hartley[2], hartley[1] - hartley[2]};
}

/// Calls visit(first half cell, stride between lanes, v) for all that a row block fills.
template <class Real, class Visit>
FDHT_INLINE void for_each_half_cell(const CartesianTables<Real>& tables, std::size_t index,
                                    Real* grid, const Visit& visit) {
  const RowBlock block = tables.blocks[index];
  const Frequency* const frequencies = tables.frequencies.data();
  const std::ptrdiff_t pitch = tables.grid_pitch;
  const std::ptrdiff_t u = index * lanes<Real>;
  constexpr int ahead = 4;
  for (int v = 0; v < block.direct_end; ++v) {
    if (v * cell_size * sizeof(Real) % cache_line == 0) {
      FDHT_UNROLL
      for (int i = 0; i < lanes<Real>; ++i)
        prefetch<1>(grid, (u + i) * pitch + (v + ahead) * cell_size);
    }
    visit(grid + u * pitch + v * cell_size, pitch, frequencies[v]);
  }
  for (int v = block.swapped_begin; v < block.swapped_end; ++v) {
    prefetch<lanes<Real> * cell_size>(grid, (v + ahead) * pitch + u * cell_size);
    visit(grid + v * pitch + u * cell_size + cell_size / 2, cell_size, frequencies[v]);
  }
}

/// Returns the entry for y = 0 in one row block of `half`.
template <class Real>
FDHT_INLINE Complex<Real>* half_row(const CartesianTables<Real>& tables, std::size_t index,
                                    Real* half) {
  const int centre = tables.disk.size / 2 - tables.strips[0].first_column;
  return as_complex(half) + index * half_columns(tables) + centre;
}

template <class Real>
void analyze_rows(const CartesianTables<Real>& tables, std::size_t index, Real* half, Real* grid,
                  Real* scratch) {
  const int extent = tables.disk.extent();
  const int length = tables.fft.length;
  const Complex<Real>* const row = half_row(tables, index, half);
  Complex<Real>* const line = as_complex(scratch);

  for (int y = -extent; y <= extent; ++y) line[fft_index(y, length)] = row[y];
  clear(line + extent + 1, line + length - extent);
  fft(tables.fft, line);

  const int* const position = tables.fft.position.data();
  for_each_half_cell(tables, index, grid, [&](Real* cells, std::ptrdiff_t stride, Frequency v) {
    store_half_cells(cells, stride, line[position[v.plus]], line[position[v.minus]]);
  });
}

template <class Real>
void synthesize_rows(const CartesianTables<Real>& tables, std::size_t index, Real* half, Real* grid,
                     Real* scratch) {
  const int extent = tables.disk.extent();
  const int length = tables.fft.length;
  Complex<Real>* const row = half_row(tables, index, half);
  Complex<Real>* const line = as_complex(scratch);

  clear(line, line + length);
  for_each_half_cell(tables, index, grid, [&](Real* cells, std::ptrdiff_t stride, Frequency v) {
    add_half_cells(cells, stride, line[v.minus], line[v.plus]);
  });
  fft(tables.fft, line);

  // Each strip column shares its FFT with another, so those outside the disk must be zero.
  Complex<Real>* const first = as_complex(half) + index * half_columns(tables);
  clear(first, row - extent);
  clear(row + extent + 1, first + half_columns(tables));
  const int* const position = tables.fft.position.data();
  for (int y = -extent; y <= extent; ++y) row[y] = line[position[fft_index(y, length)]];
}

}  // namespace
}  // namespace fdht::detail
