// Two real columns share one complex FFT: a strip's left half as the real part, and its right half
// as the imaginary part. These go between that line and the 2W columns' own spectra, W frequencies
// at a time, which are held as [column][re, im][W frequencies].
#pragma once

#include "simd/kernels/vectors.hpp"

namespace fdht::detail {
namespace {

/// The line's entries at a frequency, and at its negative.
template <class Real>
struct Opposites {
  Complex<Real> plus, minus;
};

/// at(i) gives the Opposites of the block's frequency i. The spectra come out twice too large.
template <class Real, class At>
FDHT_INLINE void split_columns(const At& at, Complex<Real>* columns) {
  constexpr int width = lanes<Real>;
  FDHT_UNROLL
  for (int side = 0; side < 2; ++side) {
    Vector<Real> re[width];
    Vector<Real> im[width];
    FDHT_UNROLL
    for (int i = 0; i < width; ++i) {
      const auto [a, b] = at(i);
      re[i] = side == 0 ? a.re + b.re : a.im + b.im;
      im[i] = side == 0 ? a.im - b.im : b.re - a.re;
    }
    store_transposed(columns + side * width, re, im);
  }
}

/// The transpose of split_columns. It calls put(i, Opposites).
template <class Real, class Put>
FDHT_INLINE void merge_columns(const Complex<Real>* columns, const Put& put) {
  constexpr int width = lanes<Real>;
  Vector<Real> re[2 * width];
  Vector<Real> im[2 * width];
  load_transposed(columns, re, im);
  load_transposed(columns + width, re + width, im + width);
  FDHT_UNROLL
  for (int i = 0; i < width; ++i) {
    put(i, Opposites<Real>{{re[i] - im[width + i], re[width + i] + im[i]},
                           {re[i] + im[width + i], re[width + i] - im[i]}});
  }
}

/// Loads a strip's values on one row, of which `present` lie inside the image.
template <class Real>
FDHT_INLINE Complex<Real> load_strip(const Real* from, std::ptrdiff_t present) {
  if (present >= 2 * lanes<Real>) return {load(from), load(from + lanes<Real>)};
  Real partial[2 * lanes<Real>] = {};
  std::memcpy(partial, from, present * sizeof(Real));
  return {load(partial), load(partial + lanes<Real>)};
}

template <class Real>
FDHT_INLINE void store_strip(Real* to, std::ptrdiff_t present, const Complex<Real>& values) {
  if (present >= 2 * lanes<Real>) {
    store(to, values.re);
    store(to + lanes<Real>, values.im);
  } else {
    const Vector<Real> partial[2] = {values.re, values.im};
    std::memcpy(to, partial, present * sizeof(Real));
  }
}

/// The hardware does not prefetch across rows that are a page or so apart.
inline constexpr int rows_ahead = 12;

}  // namespace
}  // namespace fdht::detail
