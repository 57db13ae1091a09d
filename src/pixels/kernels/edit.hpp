// Takes a real image to its spectrum, filters it, and takes it back. The layouts are in
// pixels/edit_tables.hpp. An inverse DFT is the forward one with the inputs at +k and -k swapped.
#pragma once

#include "pixels/edit_tables.hpp"
#include "simd/kernels/dft.hpp"
#include "simd/kernels/real_columns.hpp"

namespace fdht::detail {
namespace {

/// Flips the phases of one row block. The phase needs doubles, so a row of floats takes two
/// vectors.
template <class Real>
class RowSigns {
 public:
  /// The Nyquist frequency of `size` has no sign, so it takes no part in the term that is odd.
  FDHT_INLINE RowSigns(const PhaseFlip& flip, int first_u, int size)
      : size_(size), quartic_(flip.quartic) {
    for (int i = 0; i < lanes<Real>; ++i) {
      const double u = first_u + i;
      // Lowered by ½, the phase rounds to an odd number where the sine is negative.
      at(constant_, i) =
          flip.constant - 0.5 + (flip.quadratic - flip.along + flip.quartic * u * u) * u * u;
      at(quadratic_, i) = flip.quadratic + flip.along + 2 * flip.quartic * u * u;
      at(linear_, i) = 2 * u == size ? 0 : flip.across * u;
    }
  }

  FDHT_INLINE Complex<Real> flipped(const Complex<Real>& value, int v) const {
    const double squared = v * v;
    const double odd = 2 * v == size_ || 2 * v == -size_ ? 0 : v;
    Bits rounded[parts];
    FDHT_UNROLL
    for (int part = 0; part < parts; ++part) {
      const Doubles phase =
          constant_[part] + (quadratic_[part] + quartic_ * squared) * squared + linear_[part] * odd;
      rounded[part] = reinterpret_cast<Bits>(phase + rounder);
    }
    const Bits parities =
        shuffle(rounded[0], rounded[parts - 1], [](int lane) { return lane * parts; });
    const Bits signs = parities << (8 * sizeof(Real) - 1);
    return {reinterpret_cast<Vector<Real>>(reinterpret_cast<Bits>(value.re) ^ signs),
            reinterpret_cast<Vector<Real>>(reinterpret_cast<Bits>(value.im) ^ signs)};
  }

 private:
  using Doubles = Vector<double>;
  using Word = std::conditional_t<sizeof(Real) == 4, std::uint32_t, std::uint64_t>;
  using Bits = typename VectorOf<Word, lanes<Real>>::Type;
  static constexpr int parts = lanes<Real> / lanes<double>;

  FDHT_INLINE static double& at(Doubles* vectors, int i) {
    return reinterpret_cast<double*>(vectors)[i];
  }

  int size_;
  double quartic_;
  Doubles constant_[parts], quadratic_[parts], linear_[parts];  // The phase, as a polynomial in v.
};

template <class Real>
[[gnu::noinline]] void transform_strip(const EditPlan<Real>& plan, int first_column,
                                       const Real* image, Complex<Real>* half, Complex<Real>* line,
                                       Complex<Real>* spare) {
  const std::ptrdiff_t size = plan.from.size;
  for (int x = 0; x < size; ++x) {
    const Real* const row = image + x * size + first_column;
    prefetch<2 * lanes<Real>>(row, rows_ahead * size);
    line[x] = load_strip(row, size - first_column);
  }
  dft_in_place(plan.from, line, spare);
  const int* const position = plan.from.position.data();
  const int last = plan.to.size / 2;
  for (int block = 0; block < plan.blocks; ++block) {
    const auto at = [&](int i) {
      const int u = block * lanes<Real> + i < last ? block * lanes<Real> + i : last;
      return Opposites<Real>{line[position[u]], line[position[size - u]]};
    };
    split_columns(at, half + block * plan.pitch + first_column);
  }
}

/// A cropped image's last row of frequencies stands for both +u and -u. As RELION does, this takes
/// +u where v is positive, and so -u where it is negative.
template <class Real>
FDHT_INLINE void make_lane_symmetric(Complex<Real>* swapped, int size, int lane,
                                     const Complex<Real>& corner) {
  swapped[size / 2].re[lane] = corner.re[lane];
  swapped[size / 2].im[lane] = corner.im[lane];
  for (int v = 1; 2 * v < size; ++v) {
    swapped[v].re[lane] = swapped[size - v].re[lane];
    swapped[v].im[lane] = -swapped[size - v].im[lane];
  }
}

template <class Real>
[[gnu::noinline]] void filter_rows(const EditPlan<Real>& plan, const EditFilter<Real>& filter,
                                   int block, Complex<Real>* row, Complex<Real>* line,
                                   Complex<Real>* spare, Readahead& ahead) {
  const int from = plan.from.size;
  const int to = plan.to.size;
  Complex<Real>* const swapped = spare;
  for (int y = 0; y < from; ++y) line[y] = row[y];
  dft_in_place(plan.from, line, spare);

  const RowSigns<Real> signs(filter.flip != nullptr ? *filter.flip : PhaseFlip{},
                             block * lanes<Real>, from);
  const bool flips = filter.flip != nullptr;
  const Real* const of_u = filter.of_u + 2 * block * lanes<Real>;
  const Complex<Real> a = {load(of_u), load(of_u + lanes<Real>)};
  const int* const position = plan.from.position.data();
  const auto filtered = [&](int v, Real re, Real im) {
    const Complex<Real> x = line[position[v < 0 ? from + v : v]].times(re, im);
    const Complex<Real> value = {x.re * a.re - x.im * a.im, x.re * a.im + x.im * a.re};
    return flips ? signs.flipped(value, v) : value;
  };
  const Real* b = filter.of_v;
  swapped[0] = filtered(0, b[0], b[1]);
  Complex<Real> plus{};
  for (int v = 1; 2 * v <= to; ++v) {
    ahead.step();
    b += 2;
    plus = filtered(v, b[0], b[1]);
    const Complex<Real> minus = filtered(-v, b[0], -b[1]);
    swapped[v] = minus;
    swapped[to - v] = 2 * v < to ? plus : (plus + minus) * Real{0.5};
  }
  if (to < from && to % 2 == 0 && block == plan.blocks - 1)
    make_lane_symmetric(swapped, to, to / 2 % lanes<Real>, plus);

  dft_in_place(plan.to, swapped, line);
  for (int y = 0; y < to; ++y) row[y] = swapped[plan.to.position[y]];
  clear(row + to, row + plan.pitch);
}

template <class Real>
[[gnu::noinline]] void restore_strip(const EditPlan<Real>& plan, int first_column,
                                     const Complex<Real>* half, Real* image, Complex<Real>* line,
                                     Complex<Real>* spare) {
  const std::ptrdiff_t size = plan.to.size;
  for (int block = 0; block < plan.blocks; ++block) {
    merge_columns(half + block * plan.pitch + first_column,
                  [&](int i, const Opposites<Real>& values) {
                    const int u = block * lanes<Real> + i;
                    if (u == 0 || 2 * u == size) {
                      line[u] = (values.plus + values.minus) * Real{0.5};
                    } else if (2 * u < size) {
                      line[u] = values.minus;
                      line[size - u] = values.plus;
                    }
                  });
  }
  dft_in_place(plan.to, line, spare);
  const int* const position = plan.to.position.data();
  for (int x = 0; x < size; ++x) {
    Real* const row = image + x * size + first_column;
    prefetch<2 * lanes<Real>>(row, rows_ahead * size);
    store_strip(row, size - first_column, line[position[x]]);
  }
}

template <class Real>
void edit_image(const EditPlan<Real>& plan, const EditFilter<Real>& filter, const Real* image,
                Real* out, Real* half, Real* scratch, Readahead ahead) {
  constexpr int strip = 2 * lanes<Real>;
  Complex<Real>* const rows = as_complex(half);
  Complex<Real>* const line = as_complex(scratch);
  Complex<Real>* const spare = line + plan.line_length;
  for (int y = 0; y < plan.from.size; y += strip)
    transform_strip(plan, y, image, rows, line, spare);
  for (int block = 0; block < plan.blocks; ++block)
    filter_rows(plan, filter, block, rows + block * plan.pitch, line, spare, ahead);
  for (int y = 0; y < plan.to.size; y += strip) restore_strip(plan, y, rows, out, line, spare);
}

}  // namespace
}  // namespace fdht::detail
