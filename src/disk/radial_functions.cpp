#include "disk/radial_functions.hpp"

namespace fdht::detail {

RadialFunctions::RadialFunctions(const Modes& modes) : modes_(modes) {
  if (modes.hole == 0)
    table_ = std::make_shared<BesselTable>(modes.max_order(), modes.largest_root);
}

void RadialFunctions::sample(int order, const ModePair& pair, std::span<const Extended> radii,
                             double* values) {
  if (!table_) return sample_annulus(order, pair, radii, values);
  if (bessel_order_ != order) bessel_ = table_->function(order);
  bessel_order_ = order;
  for (const Extended radius : radii) *values++ = bessel_(pair.root * radius);
}

const RadialEigenproblem& RadialFunctions::problem_of(int order) {
  // A derivative's order is next to its function's, so the two problems before this one stay.
  problems_.erase(problems_.begin(), problems_.lower_bound(order - 2));
  return problems_.try_emplace(order, order, modes_.boundary, modes_.hole, modes_.largest_root)
      .first->second;
}

void RadialFunctions::sample_annulus(int order, const ModePair& pair,
                                     std::span<const Extended> radii, double* values) {
  if (pair.root == 0) {
    std::fill_n(values, radii.size(), 1);
    return;
  }
  const int step = modes_.step_of(pair);
  const int own_order = order - step;
  const RadialEigenproblem& problem = problem_of(own_order);
  const CylinderFunctions& functions = problem.functions();
  const BesselPair mix = problem.mix(pair.root);
  for (const Extended radius : radii) {
    const Extended x = pair.root * radius;
    if (functions.is_negligible(static_cast<double>(x))) {
      *values++ = 0;
    } else if (step == 0) {
      *values++ = dot(mix, functions.values(x));
    } else {
      // Any solution has the neighbours Z_{n±1} = n Z / x ∓ Z'.
      const auto [value, slope] = functions.at(x);
      *values++ = own_order * dot(mix, value) / static_cast<double>(x) - step * dot(mix, slope);
    }
  }
}

}  // namespace fdht::detail
