// The oracles' numbers, which must be more precise than what they check.
#pragma once

#include <cfloat>
#include <cmath>

// On Apple silicon a long double is only a double. Boost's stand-in is many times slower.
#if LDBL_MANT_DIG < 64
#define FDHT_NO_LONG_DOUBLE_IN_ORACLES
#endif
#ifdef FDHT_NO_LONG_DOUBLE_IN_ORACLES
#include <boost/multiprecision/cpp_bin_float.hpp>
#endif

namespace fdht::test {

#ifdef FDHT_NO_LONG_DOUBLE_IN_ORACLES
using Precise = boost::multiprecision::cpp_bin_float_double_extended;
#else
using Precise = long double;
#endif

// So that unqualified calls serve both.
using std::abs, std::atan2, std::cos, std::isnan, std::sin, std::sqrt;

}  // namespace fdht::test
