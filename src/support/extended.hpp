// At least 64 bits of precision, for set-up steps whose rounding would show at eps = 1e-14.
#pragma once

#include <cfloat>
#include <cmath>
#include <complex>

#include "support/double_double.hpp"
#include "support/numbers.hpp"

// Only x86 has 64 bits in hardware. On Arm, long double is a double (Apple) or slow (Linux).
#if LDBL_MANT_DIG == 64 && !defined(FDHT_NO_LONG_DOUBLE)
#define FDHT_USES_LONG_DOUBLE
#endif

namespace fdht::detail {

#ifdef FDHT_USES_LONG_DOUBLE
using Extended = long double;
#else
using Extended = DoubleDouble;
#endif

/// This exists because std::complex takes only the built-in types.
struct ExtendedComplex {
  explicit operator std::complex<double>() const {
    return {static_cast<double>(real), static_cast<double>(imag)};
  }

  friend ExtendedComplex operator+(const ExtendedComplex& x, const ExtendedComplex& y) {
    return {x.real + y.real, x.imag + y.imag};
  }
  friend ExtendedComplex operator-(const ExtendedComplex& x, const ExtendedComplex& y) {
    return {x.real - y.real, x.imag - y.imag};
  }
  friend ExtendedComplex operator*(const ExtendedComplex& x, const ExtendedComplex& y) {
    return {x.real * y.real - x.imag * y.imag, x.real * y.imag + x.imag * y.real};
  }
  friend ExtendedComplex operator*(const ExtendedComplex& x, Extended y) {
    return {x.real * y, x.imag * y};
  }
  friend ExtendedComplex operator/(const ExtendedComplex& x, Extended y) {
    return {x.real / y, x.imag / y};
  }

  Extended real, imag;
};

namespace extended {

inline constexpr Extended pi = Extended{detail::pi} + 0x1.1a62633145c07p-53;

inline Extended abs(Extended x) { return x < 0 ? -x : x; }

[[gnu::always_inline]] inline Extended sqrt(Extended x) {
#ifdef FDHT_USES_LONG_DOUBLE
  return __builtin_sqrtl(x);
#else
  const double root = __builtin_sqrt(static_cast<double>(x));
  if (root == 0) return 0;
  return Extended{root} + static_cast<double>(x - Extended{root} * root) / (2 * root);
#endif
}

/// Returns cos(angle) + i sin(angle).
ExtendedComplex wave(Extended angle);

Extended atan2(Extended y, Extended x);

/// This uses every digit of x, but its result may be good only to a double's rounding.
Extended sinh(Extended x);

}  // namespace extended
}  // namespace fdht::detail
