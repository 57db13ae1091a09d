// Evaluates a Chirp on whole vectors: the library's sine would cost as much as a transform.
#pragma once

#include <cstdint>
#include <numbers>

#include "simd/dispatch.hpp"
#include "simd/kernels/vectors.hpp"
#include "support/numbers.hpp"

namespace fdht::detail {
namespace {

using Doubles = Vector<double>;
using Bits = VectorOf<std::uint64_t, lanes<double>>::Type;

/// Σ x^j / (Stride j + First)! for j below Terms.
template <int Terms, int Stride, int First>
FDHT_INLINE Doubles taylor(Doubles x) {
  constexpr auto coefficients = [] {
    struct {
      double of[Terms] = {1};
    } all;
    for (int j = 1; j < Terms; ++j) {
      const int top = Stride * j + First;
      all.of[j] = all.of[j - 1] / (Stride == 2 ? top * (top - 1) : top);
    }
    return all;
  }();
  Doubles sum = broadcast(coefficients.of[Terms - 1]);
  FDHT_UNROLL
  for (int j = Terms - 2; j >= 0; --j) sum = sum * x + coefficients.of[j];
  return sum;
}

/// sin(πx), to the precision of Real.
template <class Real>
FDHT_INLINE Doubles sin_pi(Doubles x) {
  const Doubles nearest = x + rounder;
  const Doubles angle = (x - (nearest - rounder)) * std::numbers::pi;
  constexpr int terms = sizeof(Real) == 4 ? 7 : 11;
  const Doubles sine = angle * taylor<terms, 2, 1>(-angle * angle);
  return reinterpret_cast<Doubles>(reinterpret_cast<Bits>(sine) ^ reinterpret_cast<Bits>(nearest)
                                                                      << 63);
}

template <class Real>
FDHT_INLINE Doubles exponential(Doubles x) {
  constexpr double lowest = -700;  // Below -708 the result is not a normal double.
  const Doubles powers = (x > lowest ? x : broadcast(lowest)) * std::numbers::log2e;
  const Doubles nearest = powers + rounder;
  const Doubles rest = (powers - (nearest - rounder)) * std::numbers::ln2;
  constexpr int terms = sizeof(Real) == 4 ? 8 : 14;
  return taylor<terms, 1, 0>(rest) *
         reinterpret_cast<Doubles>((reinterpret_cast<Bits>(nearest) + 1023) << 52);
}

template <class Real>
void evaluate_chirp(const Chirp& parameters, const double* arguments, std::size_t count,
                    Real* out) {
  constexpr int width = lanes<double>;
  const Chirp chirp = parameters;
  const auto evaluate = [chirp](Doubles x) {
    const Doubles squared = x * x;
    Doubles value =
        chirp.scale *
        sin_pi<Real>((chirp.quartic * squared + chirp.quadratic) * squared + chirp.constant);
    if (chirp.decay != 0) value *= exponential<Real>(-chirp.decay * squared);
    return __builtin_convertvector(value, typename VectorOf<Real, width>::Type);
  };
  std::size_t i = 0;
  for (; i + width <= count; i += width) store(out + i, evaluate(load(arguments + i)));
  for (; i < count; ++i) out[i] = evaluate(broadcast(arguments[i]))[0];
}

}  // namespace
}  // namespace fdht::detail
