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
  /// `part` is 0 for the strip's upper rows, which are the real parts, and 1 for the lower ones.
  FDHT_INLINE StripPixels(const CartesianTables<Real>& tables, const Strip& strip, int part)
      : pitch_(tables.region.shape[1]),
        origin_(tables.origin[1]),
        length_(tables.fft.length),
        part_(part),
        columns_(strip.columns),
        weights_(tables.weights.data() + strip.central_weight + part * width),
        is_mirrored_(tables.is_mirrored) {
    const int first_row = strip.first_row + part * width, last_row = tables.region.shape[0] - 1;
    is_in_image_ = first_row <= last_row;
    // Lanes beyond the image have no weight, and stand in for its last row.
    for (int i = 0; i < width; ++i)
      rows_[i] = (first_row + i < last_row ? first_row + i : last_row) * pitch_ + origin_;
  }

  [[gnu::noinline]] void read(const Real* image, Complex<Real>* line) const {
    const auto sample = [&](int y) { return values_of(line + fft_index(y, length_)); };
    if (is_narrow()) {
      for (int y = columns_.first; y <= columns_.last; ++y) {
        Vector<Real> pixels;
        for (int i = 0; i < width; ++i) pixels[i] = image[rows_[i] + y];
        store(sample(y), weighted(pixels, weights_at(y)));
      }
      return;
    }
    for_each_tile(image, [&](int y, const Real* weights, std::ptrdiff_t step) FDHT_INLINED {
      Vector<Real> tile[width];
      FDHT_UNROLL
      for (int i = 0; i < width; ++i) tile[i] = load(image + y + rows_[i]);
      transpose<width>(tile);
      Real* const samples = sample(y);
      FDHT_UNROLL
      for (int i = 0; i < width; ++i, weights = opaque(weights + step))
        store(samples + 2 * i * width, weighted(tile[i], weights));
    });
  }

  /// It writes whole rows. The lanes go from last to first, so the true last row prevails.
  [[gnu::noinline]] void write(Real* image, Complex<Real>* line, const int* position) const {
    if (!is_in_image_) return;
    if (is_narrow()) {
      for (int y = -origin_; y < pitch_ - origin_; ++y) {
        Vector<Real> pixels{};
        if (y >= columns_.first && y <= columns_.last)
          pixels = weighted(load(values_of(line + position[fft_index(y, length_)])), weights_at(y));
        for (int i = width - 1; i >= 0; --i) image[rows_[i] + y] = pixels[i];
      }
      return;
    }
    const auto clear_tile = [&](int y) FDHT_INLINED {
      FDHT_UNROLL
      for (int i = 0; i < width; ++i) store(image + y + rows_[i], Vector<Real>{});
    };
    for (int y = -origin_; y < columns_.first; y += width) clear_tile(y);
    for (int end = pitch_ - origin_; end > columns_.last + 1; end -= width) clear_tile(end - width);
    for_each_tile(image, [&](int y, const Real* weights, std::ptrdiff_t step) FDHT_INLINED {
      Vector<Real> tile[width];
      const int* const positions = position + fft_index(y, length_);
      FDHT_UNROLL
      for (int i = 0; i < width; ++i, weights = opaque(weights + step))
        tile[i] = weighted(load(values_of(line + positions[i])), weights);
      transpose<width>(tile);
      FDHT_UNROLL
      for (int i = width - 1; i >= 0; --i) store(image + y + rows_[i], tile[i]);
    });
  }

 private:
  static constexpr int width = lanes<Real>;

  FDHT_INLINE bool is_narrow() const {
    return -columns_.first < width || columns_.last < width - 1;
  }
  FDHT_INLINE Real* values_of(Complex<Real>* entry) const {
    return reinterpret_cast<Real*>(entry) + part_ * width;
  }
  FDHT_INLINE const Real* weights_at(int y) const {
    return weights_ + (is_mirrored_ && y < 0 ? -y : y) * 2 * width;
  }

  /// Selects rather than multiplies by zero, so that a NaN does not cross the rim.
  FDHT_INLINE static Vector<Real> weighted(Vector<Real> pixels, const Real* weights) {
    const Vector<Real> factors = load(weights);
    return factors != 0 ? pixels * factors : Vector<Real>{};
  }

  /// Calls visit(first y, its weights, the step to the next y's). No tile crosses y = 0, and the
  /// outermost two overlap their neighbours.
  template <class Visit>
  FDHT_INLINE void for_each_tile(const Real* image, const Visit& visit) const {
    const auto [first, last] = columns_;
    for (int next = -round_up(-first, width); next <= last; next += width) {
      const int y = next < first ? first : next + width > last ? last + 1 - width : next;
      // The tiles of this part fetch the next part's rows, in the order of memory.
      prefetch<width * width>(image,
                              rows_[0] + width * pitch_ + (next + origin_) * width - origin_);
      visit(y, weights_at(y), (is_mirrored_ && y < 0 ? -2 : 2) * width);
    }
  }

  std::ptrdiff_t pitch_;
  int origin_, length_, part_;
  Region::Range columns_;
  const Real* weights_;
  bool is_mirrored_, is_in_image_;
  std::ptrdiff_t rows_[width];  // Where each lane's y = 0 is in the image.
};

/// Builds the line of an inverse FFT from entries that come in the order of their frequencies. The
/// margins repeat some, so those are added, and the rest need no clearing.
template <class Real>
class InverseLine {
 public:
  /// No frequency before `count` is left out.
  FDHT_INLINE InverseLine(const CartesianTables<Real>& tables, int count, Complex<Real>* line)
      : frequencies_(tables.frequencies.data()), line_(line) {
    const int length = tables.fft.length, margin = tables.margin;
    // A block's lanes are out of order, so no block may hold both a frequency and its repeat.
    const int highest = (length / 2 + margin) / lanes<Real> * lanes<Real>;
    const int end = (count < highest ? count : highest) - margin;
    if (end <= margin + 1) {
      clear(line, line + length);
      return;
    }
    first_alone_ = 2 * margin + 1;
    end_alone_ = end + margin;
    clear(line, line + margin + 1);
    clear(line + end, line + length + 1 - end);
    clear(line + length - margin, line + length);
  }

  /// `is_first` says whether this is the frequency's first turn.
  FDHT_INLINE void put(int index, const Opposites<Real>& values, bool is_first = true) const {
    Complex<Real>& minus = line_[frequencies_[index].minus];
    Complex<Real>& plus = line_[frequencies_[index].plus];
    if (is_first && index >= first_alone_ && index < end_alone_) {
      minus = values.plus;
      plus = values.minus;
    } else {
      minus += values.plus;
      plus += values.minus;
    }
  }

 private:
  const Frequency* frequencies_;
  Complex<Real>* line_;
  int first_alone_ = 0, end_alone_ = 0;
};

template <class Real>
void analyze_strip(const CartesianTables<Real>& tables, std::size_t index, const Real* image,
                   Real* half, Real* scratch) {
  constexpr int width = lanes<Real>;
  Complex<Real>* const line = as_complex(scratch);
  const Strip& strip = tables.strips[index];
  for (const int part : {0, 1}) StripPixels(tables, strip, part).read(image, line);
  clear(line + strip.columns.last + 1, line + tables.fft.length + strip.columns.first);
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
  const int count = static_cast<int>(tables.frequencies.size());
  const InverseLine<Real> spectrum(tables, count, line);
  const Complex<Real>* from = as_complex(half) + index * 2 * width;
  for (int u = 0; u < count; u += width, from += block_pitch(tables)) {
    prefetch<2 * width>(from, block_pitch(tables));
    merge_columns(from, [&](int lane, const Opposites<Real>& values) {
      spectrum.put(u + frequency_in_lane(lane, width), values);
    });
  }
  fft(tables.fft, line);
  for (const int part : {0, 1})
    StripPixels(tables, tables.strips[index], part).write(image, line, tables.fft.position.data());
}

}  // namespace
}  // namespace fdht::detail
