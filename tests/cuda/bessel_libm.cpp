// The oracles' Bessel functions from the C library, since a machine with a GPU may lack Boost.
#include <cmath>

#include "oracle.hpp"

namespace fdht::test {

Precise bessel_j(int order, Precise x) { return jnl(order, x); }

Precise bessel_y(int order, Precise x) { return ynl(order, x); }

// The zeros lie above the order, and more than 3 apart.
Precise bessel_zero(int order, int index) {
  Precise x = order;
  for (int found = 0; found < index; x += 1) {
    if ((bessel_j(order, x + 1) < 0) != (found % 2 != 0)) ++found;
  }
  x -= 0.5;
  for (int step = 0; step < 8; ++step)
    x -= bessel_j(order, x) / (order / x * bessel_j(order, x) - bessel_j(order + 1, x));
  return x;
}

}  // namespace fdht::test
