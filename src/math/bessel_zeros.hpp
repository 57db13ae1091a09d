#pragma once

#include <vector>

namespace fdht::detail {

struct BesselZero {
  double root;
  double slope;  ///< |J_n'(root)|, which is |J_{n+1}(root)|.
};

/// The positive zeros of J_order up to `limit`, rising, at O(1) cost each.
/// The order need not be whole. Roots and slopes are good to about 1e-15 relative.
std::vector<BesselZero> bessel_zeros(double order, double limit);

}  // namespace fdht::detail
