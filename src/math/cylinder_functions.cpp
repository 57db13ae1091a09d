#include "math/cylinder_functions.hpp"

#include <algorithm>
#include <cmath>

#include "math/bessel_table.hpp"
#include "math/bessel_zeros.hpp"

namespace fdht::detail {
namespace {

/// A judgement: J_n and its slope are then far below any eps, and Y_n far from overflow.
constexpr double negligible_bessel = 1e-30;

/// Returns an argument below which J_n is negligible, and near which it is not much smaller.
double first_argument_of(int order) {
  if (order == 0) return 0;
  // J_n(x) is below (x/2)^n / n!, which is the closer bound for small arguments.
  double log_factorial = 0;
  for (int factor = 2; factor <= order; ++factor) log_factorial += std::log(factor);
  return std::max(2 * std::exp((std::log(negligible_bessel) + log_factorial) / order),
                  first_significant_argument(order, negligible_bessel));
}

/// Returns J_n'(x) / J_n(x), from a continued fraction, for x well below the turning point.
double logarithmic_slope(int order, double x) {
  constexpr int depth = 200;  // Derived: the highest order needs about 60 levels.
  double ratio = 0;
  for (int n = order + depth; n > order; --n) ratio = x / (2 * n - x * ratio);
  return order / x - ratio;
}

}  // namespace

BesselSeries::BesselSeries(int order, double centre, double step, const Point& at_centre)
    : centre_(centre), inverse_step_(1 / step) {
  const double ratio = step / centre;
  const double frequency = (centre - order) * (centre + order) * square(ratio);
  const double growth = square(step) * ratio;
  BesselPair* const c = coefficients_.data();
  c[0] = at_centre.value;
  c[1] = {at_centre.slope.j * step, at_centre.slope.y * step};
  BesselPair back{}, further_back{};
  for (int i = 0; i + 2 < terms; ++i) {
    const double scale = -1.0 / ((i + 1) * (i + 2));
    const auto next = [&](double BesselPair::*part) {
      const double older = (square(i * ratio) + frequency) * c[i].*part +
                           growth * (2 * back.*part + ratio * further_back.*part);
      return (older + (i + 1) * (2 * i + 1) * ratio * c[i + 1].*part) * scale;
    };
    c[i + 2] = {next(&BesselPair::j), next(&BesselPair::y)};
    further_back = back;
    back = c[i];
  }
}

BesselSeries::Point BesselSeries::at(Extended x) const {
  const double t = offset(x);
  BesselPair value{}, slope{};
  for (int i = terms - 1; i >= 0; --i) {
    slope = {slope.j * t + value.j, slope.y * t + value.y};
    value = {value.j * t + coefficients_[i].j, value.y * t + coefficients_[i].y};
  }
  return {value, {slope.j * inverse_step_, slope.y * inverse_step_}};
}

BesselPair BesselSeries::value_nearby(Extended x) const {
  constexpr int terms_nearby = 16;
  const double t = offset(x);
  const double t_squared = t * t;
  BesselPair even{}, odd{};
  for (int i = terms_nearby - 2; i >= 0; i -= 2) {
    even = {even.j * t_squared + coefficients_[i].j, even.y * t_squared + coefficients_[i].y};
    odd = {odd.j * t_squared + coefficients_[i + 1].j, odd.y * t_squared + coefficients_[i + 1].y};
  }
  return {even.j + t * odd.j, even.y + t * odd.y};
}

double BesselSeries::secant_of_value(Extended x) const {
  const double t = offset(x);
  double sum = 0;
  for (int i = terms - 1; i >= 1; --i) sum = sum * t + coefficients_[i].j;
  return sum * inverse_step_;
}

double BesselSeries::secant_of_slope(Extended x) const {
  const double t = offset(x);
  double sum = 0;
  for (int i = terms - 1; i >= 2; --i) sum = sum * t + i * coefficients_[i].j;
  return sum * square(inverse_step_);
}

CylinderFunctions::CylinderFunctions(int order, double lowest, double highest)
    : order_(order),
      first_argument_(std::max(first_argument_of(order), std::min(lowest, 1.0))),
      knee_(order + 8),
      log_ratio_(std::log1p(1 / knee_)),
      knee_index_(ceil_to_int(std::log(knee_ / first_argument_) / log_ratio_)) {
  const std::vector<BesselSeries::Point> points = first_points();
  const int count = std::max(nearest_node(highest) + 1, static_cast<int>(points.size()));
  series_.reserve(count);
  for (int i = 0; i < count; ++i)
    series_.push_back(expand(i, i < std::ssize(points) ? points[i] : series_.back().at(node(i))));
}

double CylinderFunctions::node(int index) const {
  const int above = index - knee_index_;
  return above >= 0 ? knee_ + above : knee_ * std::exp(above * log_ratio_);
}

int CylinderFunctions::nearest_node(double x) const {
  const double above = x >= knee_ ? x - knee_ : std::log(x / knee_) / log_ratio_;
  return std::max(0, knee_index_ + ceil_to_int(above - 0.5));
}

BesselSeries CylinderFunctions::expand(int index, const BesselSeries::Point& point) const {
  const double x = node(index);
  return {order_, x, std::min(1.0, x / knee_), point};
}

// Returns both functions at the nodes up to the first zero of J_n, where their scale is known.
std::vector<BesselSeries::Point> CylinderFunctions::first_points() const {
  const BesselZero zero = bessel_zeros(order_, knee_ + 2 * std::cbrt(order_)).front();
  const int last = nearest_node(zero.root);
  std::vector<BesselSeries::Point> points = {{{1, 0}, {logarithmic_slope(order_, node(0)), 0}}};
  for (int i = 0; i < last; ++i) points.push_back(expand(i, points[i]).at(node(i + 1)));
  const double scale = -zero.slope / expand(last, points[last]).at(zero.root).slope.j;
  for (BesselSeries::Point& point : points) {
    point.value.j *= scale;
    point.slope.j *= scale;
  }

  // The Wronskian is exact by this choice. An error of the C library's Y_n then only adds a little
  // of J_n to ours, which changes no eigenfunction.
  const double x = node(last);
  auto& [value, slope] = points[last];
  slope.y = order_ / x * ::yn(order_, x) - ::yn(order_ + 1, x);
  value.y = (value.j * slope.y - 2 / (pi * x)) / slope.j;
  for (int i = last; i > 0; --i) {
    const BesselSeries::Point below = expand(i, points[i]).at(node(i - 1));
    points[i - 1].value.y = below.value.y;
    points[i - 1].slope.y = below.slope.y;
  }
  return points;
}

}  // namespace fdht::detail
