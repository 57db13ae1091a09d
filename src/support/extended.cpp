#include "support/extended.hpp"

#include <array>

namespace fdht::detail::extended {

#ifdef FDHT_USES_LONG_DOUBLE

ExtendedComplex wave(Extended angle) { return {std::cos(angle), std::sin(angle)}; }

Extended atan2(Extended y, Extended x) { return std::atan2(y, x); }

Extended sinh(Extended x) { return std::sinh(x); }

#else

namespace {

/// Up to π/4, the next term of Taylor's series is below 1e-23.
constexpr auto inverse_factorials = [] {
  std::array<Extended, 22> values{1};
  for (int k = 1; k < std::ssize(values); ++k) values[k] = values[k - 1] / k;
  return values;
}();

ExtendedComplex wave_near_zero(Extended angle) {
  const Extended step = -square(angle);
  ExtendedComplex sums{0, 0};
  for (int k = std::ssize(inverse_factorials) - 2; k >= 0; k -= 2)
    sums = sums * step + ExtendedComplex{inverse_factorials[k], inverse_factorials[k + 1]};
  return {sums.real, sums.imag * angle};
}

}  // namespace

ExtendedComplex wave(Extended angle) {
  // Past this, our π has too few digits, and the angle's own last digit is worth 1e-4.
  constexpr double largest_angle = 1e12;
  if (const auto nearest = static_cast<double>(angle); std::abs(nearest) > largest_angle)
    angle = std::atan2(std::sin(nearest), std::cos(nearest));
  const double quarters = std::nearbyint(static_cast<double>(angle) * (2 / detail::pi));
  const auto [cos, sin] = wave_near_zero(angle - pi * (quarters / 2));
  const double quadrant = quarters - 4 * std::floor(quarters / 4);
  const ExtendedComplex half =
      quadrant < 2 ? ExtendedComplex{cos, sin} : ExtendedComplex{-cos, -sin};
  return quadrant == 0 || quadrant == 2 ? half : ExtendedComplex{-half.imag, half.real};
}

Extended atan2(Extended y, Extended x) {
  if (x == 0 && y == 0) return 0;
  const double nearest = std::atan2(static_cast<double>(y), static_cast<double>(x));
  const std::complex<double> rest(ExtendedComplex{x, y} * wave(-nearest));
  return Extended{nearest} + rest.imag() / rest.real();
}

Extended sinh(Extended x) {
  const auto nearest = static_cast<double>(x);
  return std::sinh(nearest) + std::cosh(nearest) * (x - nearest);
}

#endif

}  // namespace fdht::detail::extended
