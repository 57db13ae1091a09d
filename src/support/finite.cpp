#include "support/finite.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <limits>
#include <type_traits>

namespace fdht::detail {

template <class Real>
std::size_t first_not_finite(const Real* values, std::size_t count) {
  constexpr std::size_t run = 1024;  // Checked without a branch, so that it vectorises.
  std::size_t i = 0;
  for (; i < count; i += run) {
    // Adding 1 to an exponent of all ones carries into the sign.
    using Bits = std::conditional_t<sizeof(Real) == 4, std::uint32_t, std::uint64_t>;
    constexpr auto exponent = std::bit_cast<Bits>(std::numeric_limits<Real>::infinity());
    constexpr auto one = std::bit_cast<Bits>(std::numeric_limits<Real>::min());
    const std::size_t end = std::min(i + run, count);
    Bits carries = 0;
#pragma GCC unroll 4
    for (std::size_t j = i; j < end; ++j)
      carries |= (std::bit_cast<Bits>(values[j]) & exponent) + one;
    if (carries > exponent) break;
  }
  while (i < count && std::isfinite(values[i])) ++i;
  return std::min(i, count);
}

template std::size_t first_not_finite(const float*, std::size_t);
template std::size_t first_not_finite(const double*, std::size_t);

}  // namespace fdht::detail
