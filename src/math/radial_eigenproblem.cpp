#include "math/radial_eigenproblem.hpp"

#include <algorithm>
#include <cmath>

#include "math/bessel_zeros.hpp"

namespace fdht::detail {
namespace {

/// Roots are bracketed in steps of this size. It is derived: the angle between the conditions at
/// the two rims grows by π from one root to the next, at a rate below 1.4. So roots of one order
/// are more than 2 apart, however thin the ring is, and no step holds two.
constexpr double bracket_width = 2;

double lowest_argument(double hole, double highest) {
  return hole > 0 ? std::min(hole, 1 / highest) / 2 : 1;
}

}  // namespace

RadialEigenproblem::RadialEigenproblem(int order, Boundary boundary, Extended hole, double highest)
    : order_(order),
      is_neumann_(boundary == Boundary::neumann),
      hole_(hole),
      functions_(order, lowest_argument(static_cast<double>(hole), highest + 1),
                 highest + bracket_width) {}

RadialEigenproblem::Condition RadialEigenproblem::condition(Extended x) const {
  const auto argument = static_cast<double>(x);
  const BesselPair normal = is_neumann_ ? functions_.at(x).slope : functions_.values(x);
  const double wronskian = 2 / (pi * argument) * (is_neumann_ ? 1 - square(order_ / argument) : 1);
  return {normal, wronskian / dot(normal, normal)};
}

RadialEigenproblem::Condition RadialEigenproblem::inner_condition(double root) const {
  const Extended x = hole_ * root;
  if (functions_.is_negligible(static_cast<double>(x))) return {{0, is_neumann_ ? 1.0 : -1.0}, 0};
  return condition(x);
}

BesselPair RadialEigenproblem::mix_for(const Condition& inner) const {
  const double scale = (is_neumann_ ? 1 : -1) / std::sqrt(dot(inner.normal, inner.normal));
  return {inner.normal.y * scale, -inner.normal.j * scale};
}

BesselPair RadialEigenproblem::mix(double root) const { return mix_for(inner_condition(root)); }

std::vector<RadialRoot> RadialEigenproblem::roots(double limit) const {
  std::vector<RadialRoot> found;
  const bool has_constant = is_neumann_ && order_ == 0;
  if (has_constant)
    found.push_back({0, 1 / std::sqrt(pi * static_cast<double>((1 - hole_) * (1 + hole_)))});

  // No other root lies below the order, or below 1. The sign there is known, which matters on a
  // thin ring, whose first root may be within rounding of the order.
  bool is_positive = !has_constant;
  for (double below = std::max(1, order_); below <= limit; below += bracket_width) {
    const double above = below + bracket_width;
    if ((dot(mix(above), condition(above).normal) > 0) == is_positive) continue;
    is_positive = !is_positive;
    const double root = refine(below, above, is_positive);
    if (root <= limit) found.push_back({root, norm(root)});
  }
  return found;
}

// This is Newton's method on the angle between the two conditions, which is nearly linear.
double RadialEigenproblem::refine(double below, double above, bool rises) const {
  constexpr double last_step = 1e-8;  // Derived: the error after it is below its square.
  for (double x = (below + above) / 2;;) {
    const Condition inner = inner_condition(x), outer = condition(x);
    ((dot(mix_for(inner), outer.normal) > 0) == rises ? above : below) = x;
    const double sine = inner.normal.j * outer.normal.y - inner.normal.y * outer.normal.j;
    const double rate = outer.turning - static_cast<double>(hole_) * inner.turning;
    const double next = x - std::atan(sine / dot(inner.normal, outer.normal)) / rate;
    if (std::abs(next - x) < last_step) return next;
    const double middle = (below + above) / 2;
    if (middle == below || middle == above) return middle;
    x = next > below && next < above ? next : middle;
  }
}

// Lommel's integral: x Z² has the antiderivative (x² Z'² + (x² - n²) Z²) / 2.
double RadialEigenproblem::norm(double root) const {
  const BesselPair weights = mix(root);
  const auto antiderivative = [&](Extended x) -> Extended {
    if (functions_.is_negligible(static_cast<double>(x))) return 0;
    const auto [value, slope] = functions_.at(x);
    return square(x * dot(weights, slope)) +
           (x - order_) * (x + order_) * square<Extended>(dot(weights, value));
  };
  return root /
         std::sqrt(pi * static_cast<double>(antiderivative(root) - antiderivative(hole_ * root)));
}

std::vector<RadialRoot> radial_roots(int order, Boundary boundary, Extended hole, double limit) {
  if (boundary == Boundary::neumann || hole > 0)
    return RadialEigenproblem(order, boundary, hole, limit).roots(limit);
  const std::vector<BesselZero> zeros = bessel_zeros(order, limit);
  std::vector<RadialRoot> roots(zeros.size());
  std::ranges::transform(zeros, roots.begin(), [](const BesselZero& zero) {
    return RadialRoot{zero.root, std::numbers::inv_sqrtpi / zero.slope};
  });
  return roots;
}

}  // namespace fdht::detail
