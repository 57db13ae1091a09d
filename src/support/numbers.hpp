#pragma once

#include <complex>
#include <numbers>
#include <type_traits>

// CMake turns fast math off, since checks for NaN and `rounder` would vanish under it.
#if defined(__FAST_MATH__) || __FINITE_MATH_ONLY__ || defined(__ASSOCIATIVE_MATH__)
#error "fdht needs IEEE arithmetic; compile it without -ffast-math, or put -fno-fast-math last"
#endif

namespace fdht::detail {

template <class Scalar>
inline constexpr bool is_complex = !std::is_floating_point_v<Scalar>;

/// Scalar, in double precision.
template <class Scalar>
using Wide = std::conditional_t<is_complex<Scalar>, std::complex<double>, double>;

inline constexpr double pi = std::numbers::pi;

/// Adding this rounds to an integer, which then stands in the lowest bits.
inline constexpr double rounder = 0x1.8p52;

template <class T>
constexpr T square(T x) {
  return x * x;
}

template <class Integer>
constexpr Integer divide_up(Integer x, Integer divisor) {
  return (x + divisor - 1) / divisor;
}

template <class Integer>
constexpr Integer round_up(Integer x, Integer step) {
  return divide_up(x, step) * step;
}

constexpr double radians(double degrees) { return degrees * (pi / 180); }

/// x modulo `period`, in [0, period).
constexpr int wrap(int x, int period) { return (x % period + period) % period; }

/// std::ceil is a library call on the x86-64 baseline, and set-up needs millions.
constexpr int ceil_to_int(double x) {
  const int truncated = static_cast<int>(x);
  return truncated + (truncated < x ? 1 : 0);
}

}  // namespace fdht::detail
