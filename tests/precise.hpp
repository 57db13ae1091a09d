// The oracles' numbers, which must be more precise than what they check.
#pragma once

#include <cfloat>
#include <cmath>

// On Apple silicon a long double is only a double. Boost's stand-in is many times slower.
#if LDBL_MANT_DIG < 64 || defined(FDHT_NO_LONG_DOUBLE_IN_ORACLES)
#include <boost/multiprecision/cpp_bin_float.hpp>
namespace fdht::test {
using Precise = boost::multiprecision::cpp_bin_float_double_extended;
#else
namespace fdht::test {
using Precise = long double;
#endif

// Unqualified calls of these functions then work for both types.
using std::abs, std::atan2, std::cos, std::isnan, std::sin, std::sqrt;

}  // namespace fdht::test
