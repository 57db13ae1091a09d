// Compares the extended precision with numbers of 50 decimal digits.
#include "support/extended.hpp"

#include <gtest/gtest.h>

#include <boost/multiprecision/cpp_bin_float.hpp>
#include <random>

namespace fdht::detail {
namespace {

using Exact = boost::multiprecision::cpp_bin_float_50;

template <class Number>
Exact exactly(Number x) {
  const auto high = static_cast<double>(x);
  return Exact(high) + static_cast<double>(x - high);
}

template <class Number>
double error(Number found, const Exact& exact) {
  return static_cast<double>(abs(exactly(found) - exact));
}

TEST(Extended, TwoDoublesHoldThirtyDigits) {
  std::mt19937_64 random(1);
  std::uniform_real_distribution<double> uniform(1, 2);
  for (int trial = 0; trial < 200; ++trial) {
    const DoubleDouble x = DoubleDouble(uniform(random)) + 1e-17 * uniform(random);
    const DoubleDouble y = DoubleDouble(-uniform(random)) + 1e-17 * uniform(random);
    EXPECT_LE(error(x + y, exactly(x) + exactly(y)), 1e-30);
    EXPECT_LE(error(x - y, exactly(x) - exactly(y)), 1e-30);
    EXPECT_LE(error(x * y, exactly(x) * exactly(y)), 1e-30);
    EXPECT_LE(error(x / y, exactly(x) / exactly(y)), 1e-30);
    EXPECT_TRUE(x < x + 1e-25 && y < x);
  }
  constexpr DoubleDouble at_compile_time = DoubleDouble(1) / 7 * 0.1;
  EXPECT_LE(error(at_compile_time, Exact(0.1) / 7), 1e-32);
}

TEST(Extended, FunctionsHoldEighteenDigits) {
  EXPECT_LE(error(extended::pi, acos(Exact(-1))), 1e-18);
  for (const double scale : {0.0, 1e-9, 0.37, -0.37, 1e9}) {
    for (int step = 1; step <= 20; ++step) {
      const Extended x = Extended{scale} * step + scale * 1e-17;
      const auto [real, imag] = extended::wave(x);
      EXPECT_LE(error(real, cos(exactly(x))), 1e-18);
      EXPECT_LE(error(imag, sin(exactly(x))), 1e-18);
      EXPECT_LE(error(extended::atan2(imag, real), atan2(exactly(imag), exactly(real))), 1e-18);
      EXPECT_LE(error(extended::sqrt(2 + real), sqrt(2 + exactly(real))), 1e-18);
    }
  }
  EXPECT_TRUE(extended::sqrt(0) == 0 && extended::atan2(0, 0) == 0);
  const Extended large = Extended{148} / 3;
  EXPECT_LE(error(extended::sinh(large), sinh(exactly(large))), 4e-16 * std::sinh(148.0 / 3));
  EXPECT_LE(error(extended::wave(1e300).imag, std::sin(1e300)), 1e-15);
}

}  // namespace
}  // namespace fdht::detail
