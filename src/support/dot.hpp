#pragma once

#include <array>
#include <cstddef>
#include <numeric>

namespace fdht::detail {

/// Sums short runs in Real, which vectorises, and the runs in double, which keeps the digits.
template <class Real>
double dot(const Real* a, const Real* b, std::size_t count) {
  constexpr std::size_t chains = 16;
  constexpr std::size_t run = 8 * chains;
  double total = 0;
  std::size_t i = 0;
  for (; i + run <= count; i += run) {
    std::array<Real, chains> sums{};
    for (std::size_t j = i; j < i + run; j += chains) {
      for (std::size_t k = 0; k < chains; ++k) sums[k] += a[j + k] * b[j + k];
    }
    total += std::accumulate(sums.begin(), sums.end(), 0.0);
  }
  for (; i < count; ++i) total += static_cast<double>(a[i]) * b[i];
  return total;
}

}  // namespace fdht::detail
