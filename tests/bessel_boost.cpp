// The oracles' Bessel functions, from Boost.Math.
#include <boost/math/special_functions/bessel.hpp>

#include "oracle.hpp"

namespace fdht::test {

// Where long double has 113 bits, as on Arm, Boost gives NaN for any order right at a zero of J_0.
Precise bessel_j(int order, Precise x) {
  const Precise value = boost::math::cyl_bessel_j(order, x);
  return isnan(value) ? boost::math::cyl_bessel_j(order, x + x * 1e-30) : value;
}

Precise bessel_y(int order, Precise x) { return boost::math::cyl_neumann(order, x); }

// Boost's own search in long double meets that NaN.
Precise bessel_zero(int order, int index) {
  using InDoubles = boost::math::policies::policy<boost::math::policies::promote_double<false>>;
  Precise x = boost::math::cyl_bessel_j_zero(static_cast<double>(order), index, InDoubles());
  for (int step = 0; step < 2; ++step) x += bessel_j(order, x) / bessel_j(order + 1, x);
  return x;
}

}  // namespace fdht::test
