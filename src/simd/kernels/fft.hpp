// An in-place mixed-radix FFT in which each lane holds an independent transform. It is our own, so
// that it fuses with the stages around it and needs no planner.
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

/// Each of these DFTs takes input j from get(j) only when it needs it, and calls put(k, output) as
/// soon as it can, but after every get. Clang keeps to that order, and would otherwise spill.
template <int Size, class Real, class Get, class Put>
FDHT_INLINE void dft(const Get& get, const Put& put);

/// Returns the `put` that fills an array.
template <class Real>
FDHT_INLINE auto into(Complex<Real>* values) {
  return [values](int k, const Complex<Real>& value) FDHT_INLINED { values[k] = value; };
}

/// Outputs k and Size - k share their products.
template <int Size, class Real, class Get, class Put>
FDHT_INLINE void odd_dft(const Get& get, const Put& put) {
  constexpr int half = Size / 2;
  constexpr auto& w = circle<Real, Size>;
  const Complex<Real> first = get(0);
  Complex<Real> total = first;
  Complex<Real> sums[half + 1];
  Complex<Real> differences[half + 1];
  FDHT_UNROLL
  for (int j = 1; j <= half; ++j) {
    const Complex<Real> low = get(j), high = get(Size - j);
    sums[j] = low + high;
    differences[j] = low - high;
    total += sums[j];
  }
  put(0, total);
  FDHT_UNROLL
  for (int k = 1; k <= half; ++k) {
    Complex<Real> even = first + sums[1] * w.cos[k];
    Complex<Real> odd = differences[1] * w.sin[k];
    FDHT_UNROLL
    for (int j = 2; j <= half; ++j) {
      even += sums[j] * w.cos[j * k % Size];
      odd += differences[j] * w.sin[j * k % Size];
    }
    put(k, even.minus_i_times(odd));
    put(Size - k, even.plus_i_times(odd));
  }
}

template <int Size, class Real, class Get, class Put>
FDHT_INLINE void power_of_two_dft(const Get& get, const Put& put) {
  constexpr int half = Size / 2;
  constexpr auto& w = circle<Real, Size>;
  Complex<Real> even[half];
  dft<half, Real>([&](int j) FDHT_INLINED { return get(2 * j); }, into(even));
  const auto join = [&](int k, const Complex<Real>& odd) FDHT_INLINED {
    if (k == 0) {
      put(k, even[k] + odd);
      put(k + half, even[k] - odd);
    } else if (4 * k == Size) {
      put(k, even[k].minus_i_times(odd));
      put(k + half, even[k].plus_i_times(odd));
    } else {
      // With the cosine taken out, both of the twiddle's steps are multiply-adds.
      const Complex<Real> turned = odd.minus_i_times(odd * (w.sin[k] / w.cos[k]));
      put(k, even[k].plus_times(turned, w.cos[k]));
      put(k + half, even[k].plus_times(turned, -w.cos[k]));
    }
  };
  dft<half, Real>([&](int j) FDHT_INLINED { return get(2 * j + 1); }, join);
}

/// The Good-Thomas algorithm: coprime factors need no twiddles.
template <int A, int B, class Real, class Get, class Put>
FDHT_INLINE void coprime_dft(const Get& get, const Put& put) {
  Complex<Real> inner[A][B];
  FDHT_UNROLL
  for (int a = 0; a < A; ++a)
    dft<B, Real>([&](int b) FDHT_INLINED { return get((a * B + b * A) % (A * B)); },
                 into(inner[a]));
  FDHT_UNROLL
  for (int b = 0; b < B; ++b) {
    Complex<Real> outer[A];
    dft<A, Real>([&](int a) FDHT_INLINED { return inner[a][b]; }, into(outer));
    FDHT_UNROLL
    for (int k = b; k < A * B; k += B) put(k, outer[k % A]);
  }
}

template <int Size, class Real, class Get, class Put>
FDHT_INLINE void dft(const Get& get, const Put& put) {
  constexpr int twos = Size & -Size;
  if constexpr (Size == 1) {
    put(0, get(0));
  } else if constexpr (twos == 1) {
    odd_dft<Size, Real>(get, put);
  } else if constexpr (twos == Size) {
    power_of_two_dft<Size, Real>(get, put);
  } else {
    coprime_dft<twos, Size / twos, Real>(get, put);
  }
}

template <int Radix, bool Twiddled, class Real>
FDHT_INLINE void butterfly(Complex<Real>* x, std::ptrdiff_t stride, const Real* twiddles) {
  dft<Radix, Real>([&](int j) FDHT_INLINED { return x[j * stride]; },
                   [&](int k, const Complex<Real>& y) FDHT_INLINED {
                     x[k * stride] =
                         Twiddled && k > 0 ? y.times(twiddles[2 * k - 2], twiddles[2 * k - 1]) : y;
                   });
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
