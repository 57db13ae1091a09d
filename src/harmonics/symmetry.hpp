#pragma once

#include <cstdlib>

namespace fdht::detail {

/// Returns the symmetry class, from 0 to 5, of the angular order n. The pixels have the square's
/// symmetries, so B*B does not mix cosines with sines, nor odd orders, multiples of 4 and other
/// even orders.
inline int symmetry_class(int n) {
  return (n % 2 != 0 ? 2 : std::abs(n) % 4 / 2) + (n < 0 ? 3 : 0);
}

}  // namespace fdht::detail
