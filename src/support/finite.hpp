#pragma once

#include <complex>
#include <cstddef>

namespace fdht::detail {

/// Returns the index of the first NaN or infinity, or `count` if there is none.
template <class Real>
std::size_t first_not_finite(const Real* values, std::size_t count);

template <class Real>
std::size_t first_not_finite(const std::complex<Real>* values, std::size_t count) {
  return first_not_finite(reinterpret_cast<const Real*>(values), 2 * count) / 2;
}

}  // namespace fdht::detail
