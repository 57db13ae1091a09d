// An in-place mixed-radix FFT in which each lane holds an independent transform.
#pragma once

#include "simd/fft_plan.hpp"
#include "simd/kernels/vectors.hpp"
#include "support/extended.hpp"

namespace fdht::detail {
namespace {

/// cos and sin of 2πk/Size, known at compile time.
template <class Real, int Size>
struct Circle {
  Real cos[Size]{}, sin[Size]{};

  consteval Circle() {
    for (int k = 0; k < Size; ++k) {
      const Extended angle = 2 * extended::pi * (2 * k > Size ? k - Size : k) / Size;
      Extended sums[2] = {};
      Extended term = 1;
      for (int j = 0; j < 40; term *= angle / ++j) sums[j % 2] += j % 4 < 2 ? term : -term;
      cos[k] = static_cast<Real>(sums[0]);
      sin[k] = static_cast<Real>(sums[1]);
    }
  }
};

template <class Real, int Size>
inline constexpr Circle<Real, Size> circle;

template <int Size, class Real>
FDHT_INLINE void dft(Complex<Real>* x);

/// Outputs k and Size - k share their products.
template <int Size, class Real>
FDHT_INLINE void odd_dft(Complex<Real>* x) {
  constexpr int half = Size / 2;
  constexpr auto& w = circle<Real, Size>;
  const Complex<Real> first = x[0];
  Complex<Real> sums[half + 1];
  Complex<Real> differences[half + 1];
  FDHT_UNROLL
  for (int j = 1; j <= half; ++j) {
    sums[j] = x[j] + x[Size - j];
    differences[j] = x[j] - x[Size - j];
    x[0] += sums[j];
  }
  FDHT_UNROLL
  for (int k = 1; k <= half; ++k) {
    Complex<Real> even = first + sums[1] * w.cos[k];
    Complex<Real> odd = differences[1] * w.sin[k];
    FDHT_UNROLL
    for (int j = 2; j <= half; ++j) {
      even += sums[j] * w.cos[j * k % Size];
      odd += differences[j] * w.sin[j * k % Size];
    }
    x[k] = even.minus_i_times(odd);
    x[Size - k] = even.plus_i_times(odd);
  }
}

template <int Size, class Real>
FDHT_INLINE void power_of_two_dft(Complex<Real>* x) {
  constexpr int half = Size / 2;
  constexpr auto& w = circle<Real, Size>;
  Complex<Real> even[half];
  Complex<Real> odd[half];
  FDHT_UNROLL
  for (int j = 0; j < half; ++j) {
    even[j] = x[2 * j];
    odd[j] = x[2 * j + 1];
  }
  dft<half>(even);
  dft<half>(odd);
  FDHT_UNROLL
  for (int k = 0; k < half; ++k) {
    if (4 * k == Size) {
      x[k] = even[k].minus_i_times(odd[k]);
      x[k + half] = even[k].plus_i_times(odd[k]);
    } else {
      // With the cosine taken out, both of the twiddle's steps are multiply-adds.
      const Complex<Real> turned =
          k == 0 ? odd[k] : odd[k].minus_i_times(odd[k] * (w.sin[k] / w.cos[k])) * w.cos[k];
      x[k] = even[k] + turned;
      x[k + half] = even[k] - turned;
    }
  }
}

/// The Good-Thomas algorithm: coprime factors need no twiddles.
template <int A, int B, class Real>
FDHT_INLINE void coprime_dft(Complex<Real>* x) {
  Complex<Real> inner[A][B];
  FDHT_UNROLL
  for (int a = 0; a < A; ++a) {
    FDHT_UNROLL
    for (int b = 0; b < B; ++b) inner[a][b] = x[(a * B + b * A) % (A * B)];
    dft<B>(inner[a]);
  }
  FDHT_UNROLL
  for (int b = 0; b < B; ++b) {
    Complex<Real> outer[A];
    FDHT_UNROLL
    for (int a = 0; a < A; ++a) outer[a] = inner[a][b];
    dft<A>(outer);
    FDHT_UNROLL
    for (int k = b; k < A * B; k += B) x[k] = outer[k % A];
  }
}

template <int Size, class Real>
FDHT_INLINE void dft(Complex<Real>* x) {
  constexpr int twos = Size & -Size;
  if constexpr (Size == 1) {
    return;
  } else if constexpr (twos == 1) {
    odd_dft<Size>(x);
  } else if constexpr (twos == Size) {
    power_of_two_dft<Size>(x);
  } else {
    coprime_dft<twos, Size / twos>(x);
  }
}

template <int Radix, bool Twiddled, class Real>
FDHT_INLINE void butterfly(Complex<Real>* x, std::ptrdiff_t stride, const Real* twiddles) {
  Complex<Real> y[Radix];
  FDHT_UNROLL
  for (int k = 0; k < Radix; ++k) y[k] = x[k * stride];
  dft<Radix>(y);
  x[0] = y[0];
  FDHT_UNROLL
  for (int k = 1; k < Radix; ++k) {
    x[k * stride] = Twiddled ? y[k].times(twiddles[2 * k - 2], twiddles[2 * k - 1]) : y[k];
  }
}

/// One decimation-in-frequency pass over `length` values.
template <int Radix, class Real>
[[gnu::noinline]] void run_pass(Complex<Real>* x, int length, int stride, const Real* twiddles) {
  const Complex<Real>* const end = x + length;
  if (stride == 1) {
    for (; x < end; x += Radix) butterfly<Radix, false>(x, 1, twiddles);
    return;
  }
  for (; x < end; x += Radix * stride) {
    butterfly<Radix, false>(x, stride, twiddles);
    for (int j = 1; j < stride; ++j) {
      butterfly<Radix, true>(x + j, stride, twiddles + (j - 1) * 2 * (Radix - 1));
    }
  }
}

template <class Real>
FDHT_INLINE void run_any_pass(const FftPlan<Real>& plan, const FftPass& pass, Complex<Real>* x,
                              int length) {
  with_constant<2, largest_radix>(pass.radix, [&](auto radix) {
    if constexpr (is_radix(radix)) {
      run_pass<radix>(x, length, pass.stride, plan.twiddles.data() + pass.first_twiddle);
    }
  });
}

/// Transforms x, leaving frequency k at x[plan.position[k]].
/// Recursion starts from `first_pass` on one of the blocks that earlier passes have made.
template <class Real>
void fft(const FftPlan<Real>& plan, Complex<Real>* x, int first_pass = 0) {
  constexpr int fits_in_cache = (16 << 10) / sizeof *x;
  const FftPass* pass = plan.passes.data() + first_pass;
  for (const int length = pass->radix * pass->stride;; ++pass) {
    run_any_pass(plan, *pass, x, length);
    if (pass->stride == 1) return;
    if (length > fits_in_cache) {
      for (int block = 0; block < length; block += pass->stride) {
        fft(plan, x + block, first_pass + 1);
      }
      return;
    }
  }
}

/// Transforms `count` short lines that follow each other. They share the calls of the passes.
template <class Real>
void fft_lines(const FftPlan<Real>& plan, Complex<Real>* x, int count) {
  for (const FftPass *pass = plan.passes.data(), *end = pass + plan.passes.size(); pass < end;
       ++pass)
    run_any_pass(plan, *pass, x, count * plan.length);
}

}  // namespace
}  // namespace fdht::detail
