// Takes the image to its spectrum along y, and back, one strip of rows at a time. The layouts are
// in disk/polar/tables.hpp. An inverse FFT is the forward one with the inputs at +k and -k swapped.
#pragma once

#include "disk/polar/tables.hpp"
#include "simd/kernels/fft.hpp"
#include "simd/kernels/real_columns.hpp"

namespace fdht::detail {
namespace {

FDHT_INLINE int fft_index(int coordinate, int length) {
  return coordinate < 0 ? coordinate + length : coordinate;
}

/// Returns the entries of `half` from one block to the next.
template <class Real>
FDHT_INLINE std::ptrdiff_t block_pitch(const CartesianTables<Real>& tables) {
  return tables.strips.size() * 2 * lanes<Real>;
}

/// Goes between a strip's rows and the lanes of an FFT's line, in square tiles. Walking down the
/// image's columns would need no transposes, but memory delivers rows several times faster.
template <class Real>
class StripPixels {
 public:
  FDHT_INLINE StripPixels(const CartesianTables<Real>& tables, const Strip& strip)
      : pitch_(tables.region.shape[1]),
        rows_(tables.region.shape[0] - strip.first_row),
        first_(strip.first_row * pitch_),
        origin_(tables.origin[1]),
        length_(tables.fft.length),
        columns_(strip.columns),
        weights_(tables.weights.data() + strip.central_weight),
        is_mirrored_(tables.is_mirrored) {}

  FDHT_INLINE void read(const Real* image, Complex<Real>* line) const {
    for_each_tile(image, [&](int column, int side, const Real* corner, auto is_whole) FDHT_INLINED {
      Vector<Real> tile[width];
      if constexpr (is_whole) {
        FDHT_UNROLL
        for (int i = 0; i < width; ++i, corner += pitch_) tile[i] = load(opaque(corner));
      } else {
        Real part[width][width] = {};
        for (int i = 0; i < rows_in(side); ++i)
          std::memcpy(part[i], corner + i * pitch_, columns_in(column) * sizeof(Real));
        FDHT_UNROLL
        for (int i = 0; i < width; ++i) tile[i] = load(part[i]);
      }
      transpose<width>(tile);
      FDHT_UNROLL
      for (int i = 0; i < width; ++i) {
        const int y = column + i - origin_;
        if (y < columns_.first || y > columns_.last) continue;
        (&line[fft_index(y, length_)].re)[side] = weighted(tile[i], y, side);
      }
    });
    clear(line + columns_.last + 1, line + length_ + columns_.first);
  }

  /// It writes whole rows.
  FDHT_INLINE void write(Real* image, const Complex<Real>* line, const int* position) const {
    const int begin = (origin_ + columns_.first) / width * width;
    const int end = round_up(origin_ + columns_.last + 1, width);
    for (int i = 0; i < rows_in(0) + rows_in(1); ++i) {
      Real* const row = image + first_ + i * pitch_;
      if (begin > 0) std::memset(row, 0, begin * sizeof(Real));
      if (end < pitch_) std::memset(row + end, 0, (pitch_ - end) * sizeof(Real));
    }
    for_each_tile(image, [&](int column, int side, Real* corner, auto is_whole) FDHT_INLINED {
      Vector<Real> tile[width];
      FDHT_UNROLL
      for (int i = 0; i < width; ++i) {
        const int y = column + i - origin_;
        tile[i] = y < columns_.first || y > columns_.last
                      ? Vector<Real>{}
                      : weighted((&line[position[fft_index(y, length_)]].re)[side], y, side);
      }
      transpose<width>(tile);
      if constexpr (is_whole) {
        FDHT_UNROLL
        for (int i = 0; i < width; ++i, corner += pitch_) store(opaque(corner), tile[i]);
      } else {
        Real part[width][width];
        FDHT_UNROLL
        for (int i = 0; i < width; ++i) store(part[i], tile[i]);
        for (int i = 0; i < rows_in(side); ++i)
          std::memcpy(corner + i * pitch_, part[i], columns_in(column) * sizeof(Real));
      }
    });
  }

 private:
  static constexpr int width = lanes<Real>;

  FDHT_INLINE static int at_most_width(int count) {
    return count < 0 ? 0 : count < width ? count : width;
  }
  FDHT_INLINE int rows_in(int side) const { return at_most_width(rows_ - side * width); }
  FDHT_INLINE int columns_in(int column) const { return at_most_width(pitch_ - column); }

  /// Calls visit(first column, side, first pixel, whether the tile lies within the image). The
  /// strip's upper side is the real part.
  template <class Pixel, class Visit>
  FDHT_INLINE void for_each_tile(Pixel* image, const Visit& visit) const {
    const int begin = (origin_ + columns_.first) / width * width;
    for (int side = 0; side < 2; ++side) {
      const std::ptrdiff_t row = first_ + (rows_in(side) > 0 ? side * width * pitch_ : 0);
      for (int next = begin; next <= origin_ + columns_.last; next += width) {
        const int column = next + width > pitch_ && pitch_ >= width ? pitch_ - width : next;
        prefetch<width * width>(image, row + width * pitch_ + next * width);
        if (rows_in(side) == width && pitch_ >= width) {
          visit(column, side, image + row + column, std::true_type{});
        } else {
          visit(column, side, image + row + column, std::false_type{});
        }
      }
    }
  }

  /// Selects rather than multiplies by zero, so that a NaN does not cross the rim.
  FDHT_INLINE Vector<Real> weighted(Vector<Real> pixels, int y, int side) const {
    const Vector<Real> weights = load(weights_ + (2 * (is_mirrored_ && y < 0 ? -y : y) + side) * width);
    return weights != 0 ? pixels * weights : weights;
  }

  std::ptrdiff_t pitch_;
  int rows_;  // From the strip's first to the image's end.
  std::ptrdiff_t first_;
  int origin_, length_;
  Region::Range columns_;
  const Real* weights_;
  bool is_mirrored_;
};

template <class Real>
[[gnu::noinline]] void read_strip(const CartesianTables<Real>& tables, std::size_t index, const Real* image, Complex<Real>* line) {
  StripPixels(tables, tables.strips[index]).read(image, line);
}
template <class Real>
[[gnu::noinline]] void write_strip(const CartesianTables<Real>& tables, std::size_t index, Real* image, Complex<Real>* line) {
  StripPixels(tables, tables.strips[index]).write(image, line, tables.fft.position.data());
}

template <class Real>
void analyze_strip(const CartesianTables<Real>& tables, std::size_t index, const Real* image,
                   Real* half, Real* scratch) {
  constexpr int width = lanes<Real>;
  Complex<Real>* const line = as_complex(scratch);
  read_strip(tables, index, image, line);
  fft(tables.fft, line);

  const int* const position = tables.fft.position.data();
  const Frequency* u = tables.frequencies.data();
  Complex<Real>* to = as_complex(half) + index * 2 * width;
  for (std::size_t block = 0; block < tables.blocks.size(); ++block, u += width) {
    prefetch<2 * width>(to, block_pitch(tables));
    split_columns(
        [&](int lane) {
          const Frequency own = u[frequency_in_lane(lane, width)];
          return Opposites<Real>{line[position[own.plus]], line[position[own.minus]]};
        },
        to);
    to += block_pitch(tables);
  }
}

template <class Real>
void synthesize_strip(const CartesianTables<Real>& tables, std::size_t index, Real* image,
                      Real* half, Real* scratch) {
  constexpr int width = lanes<Real>;
  Complex<Real>* const line = as_complex(scratch);
  clear(line, line + tables.fft.length);
  const Frequency* u = tables.frequencies.data();
  const Complex<Real>* from = as_complex(half) + index * 2 * width;
  for (std::size_t block = 0; block < tables.blocks.size(); ++block, u += width) {
    prefetch<2 * width>(from, block_pitch(tables));
    merge_columns(from, [&](int lane, const Opposites<Real>& values) {
      const Frequency own = u[frequency_in_lane(lane, width)];
      line[own.minus] += values.plus;
      line[own.plus] += values.minus;
    });
    from += block_pitch(tables);
  }
  fft(tables.fft, line);
  write_strip(tables, index, image, line);
}

}  // namespace
}  // namespace fdht::detail
