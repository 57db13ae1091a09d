#include "support/finite.hpp"

#include <array>
#include <cmath>
#include <numeric>

namespace fdht::detail {

template <class Real>
std::size_t first_not_finite(const Real* values, std::size_t count) {
  constexpr std::size_t run = 1024;  // Checked without a branch, so that it vectorises.
  std::size_t i = 0;
  for (; i + run <= count; i += run) {
    // x × 0 is zero if x is finite, and NaN if not.
    std::array<Real, 16> sums{};
    for (std::size_t j = i; j < i + run; j += sums.size()) {
      for (std::size_t k = 0; k < sums.size(); ++k) sums[k] += values[j + k] * 0;
    }
    if (std::accumulate(sums.begin(), sums.end(), Real{0}) != 0) break;
  }
  while (i < count && std::isfinite(values[i])) ++i;
  return i;
}

template std::size_t first_not_finite(const float*, std::size_t);
template std::size_t first_not_finite(const double*, std::size_t);

}  // namespace fdht::detail
