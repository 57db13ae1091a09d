#include "domain_oracle.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <stdexcept>

namespace fdht::test {
namespace {

Precise half_turn() { return atan2(Precise(0), Precise(-1)); }

}  // namespace

/// The solution of Bessel's equation that meets the inner rim's condition.
class Domain::Radial {
 public:
  Radial(const Domain& domain, int order, Precise root)
      : order_(order), root_(root), hole_(Precise(domain.inner_radius) / domain.radius) {
    const Precise x = root * hole_;
    // Y_n would overflow where J_n is this small, and has no share that a double could show.
    if (x == 0 || (x < order && bessel_j(order, x) < 1e-100)) return;
    const Precise of_j = domain.is_neumann ? slope_of(bessel_y, x) : Precise(-bessel_y(order, x));
    const Precise of_y = domain.is_neumann ? Precise(-slope_of(bessel_j, x)) : bessel_j(order, x);
    const Precise length = sqrt(of_j * of_j + of_y * of_y);
    of_j_ = of_j / length;
    of_y_ = of_y / length;
  }

  Precise value(Precise r) const {
    const Precise x = root_ * r;
    return of_j_ * bessel_j(order_, x) + (of_y_ == 0 ? Precise(0) : of_y_ * bessel_y(order_, x));
  }

  /// The derivative by r.
  Precise slope(Precise r) const {
    const Precise x = root_ * r;
    return root_ * (of_j_ * slope_of(bessel_j, x) +
                    (of_y_ == 0 ? Precise(0) : of_y_ * slope_of(bessel_y, x)));
  }

  Precise norm() const {
    if (root_ == 0) return sqrt(half_turn() * (1 - hole_ * hole_));
    const auto lommel = [&](Precise r) -> Precise {
      const Precise height = value(r), rise = r * slope(r);
      return rise * rise + (root_ * root_ * r * r - order_ * order_) * height * height;
    };
    return sqrt(half_turn() * (lommel(1) - (hole_ > 0 ? lommel(hole_) : Precise(0)))) / root_;
  }

 private:
  Precise slope_of(Precise (*bessel)(int, Precise), Precise x) const {
    if (order_ == 0) return -bessel(1, x);
    return (bessel(order_ - 1, x) - bessel(order_ + 1, x)) / 2;
  }

  int order_;
  Precise root_, hole_, of_j_ = 1, of_y_ = 0;
};

Domain::Domain(Sides sides, const Options& options)
    : sides(sides),
      centre(options.centre.value_or(
          std::array{std::floor(sides[0] / 2.0), std::floor(sides[1] / 2.0)})),
      radius(options.radius.value_or(
          std::min({std::ceil(std::min(sides[0], sides[1]) / 2.0), centre[0] + 1, centre[1] + 1,
                    sides[0] - centre[0], sides[1] - centre[1]}))),
      inner_radius(options.inner_radius),
      is_neumann(options.boundary == Boundary::neumann),
      kind(options.kind) {}

Precise Domain::mismatch(int order, Precise root) const {
  const Radial radial(*this, order, root);
  return is_neumann ? radial.slope(1) : radial.value(1);
}

Precise Domain::root_between(int order, Precise below, Precise above) const {
  Precise at_below = mismatch(order, below), at_above = mismatch(order, above);
  if (!(at_below * at_above <= 0)) throw std::domain_error("there is no root in this range");
  for (int step = 0; step < 20 && abs(above - below) > 1e-13; ++step) {
    const Precise next = above - at_above * (above - below) / (at_above - at_below);
    below = above;
    at_below = at_above;
    above = next;
    at_above = mismatch(order, next);
  }
  return above;
}

std::vector<Precise> Domain::roots(int order, double limit) const {
  std::vector<Precise> found;
  if (!is_neumann && inner_radius == 0) {
    while (found.empty() || found.back() <= limit)
      found.push_back(bessel_zero(order, static_cast<int>(found.size()) + 1));
    found.pop_back();
    return found;
  }
  if (is_neumann && order == 0) found.emplace_back(0);
  constexpr double step = 0.25;
  double x = std::max<double>(step, order);
  for (bool sign = mismatch(order, x) > 0; x <= limit; x += step) {
    if ((mismatch(order, x + step) > 0) == sign) continue;
    sign = !sign;
    if (const Precise root = root_between(order, x, x + step); root <= limit) found.push_back(root);
  }
  return found;
}

Precise Domain::root_near(int order, double guess) const {
  return guess == 0 ? Precise(0) : root_between(order, guess - 0.01, guess + 0.01);
}

int Domain::count_roots(int order, double limit) const {
  const Radial radial(*this, order, limit);
  // The solution starts positive and has no zero before its turning point. Zeros of its argument
  // are about π apart, or more.
  const double start = std::min(1.0, std::max(inner_radius / radius, order / limit));
  const int steps = static_cast<int>(limit * (1 - start) / 1.5) + 1;
  int zeros = 0;
  for (int i = 1; i <= steps; ++i) {
    if ((radial.value(start + (1 - start) * i / steps) < 0) != (zeros % 2 != 0)) ++zeros;
  }
  return zeros + (is_neumann && radial.value(1) * radial.slope(1) < 0 ? 1 : 0);
}

PlanePoint Domain::place_of(std::size_t pixel) const {
  const auto [row, column] = std::div(static_cast<int>(pixel), sides[1]);
  return {Precise(row) - centre[0], Precise(column) - centre[1]};
}

std::vector<PlanePoint> Domain::pixels() const {
  std::vector<PlanePoint> places(static_cast<std::size_t>(sides[0]) * sides[1]);
  for (std::size_t i = 0; i < places.size(); ++i) places[i] = place_of(i);
  return places;
}

bool Domain::contains(const PlanePoint& place) const {
  const Precise distance = sqrt(place.x * place.x + place.y * place.y);
  return distance >= inner_radius && distance < radius;
}

Complex Domain::angular(int n, Precise angle, Precise height) const {
  const auto scaled = [&](const Precise& wave) { return static_cast<double>(height * wave); };
  if (kind == Kind::complex) {
    const double sign = n < 0 && n % 2 != 0 ? -1 : 1;
    return {sign * scaled(cos(angle)), sign * scaled(sin(angle))};
  }
  return scaled((n == 0 ? Precise(1) : sqrt(Precise(2))) * (n >= 0 ? cos(angle) : -sin(angle)));
}

Values Domain::values(const Function& function, const std::vector<PlanePoint>& places) const {
  const Radial radial(*this, std::abs(function.n), function.root);
  const Precise scale = 1 / (radial.norm() * radius);
  std::map<Precise, Precise> heights;
  Values values;
  for (const PlanePoint& place : places) {
    const auto [entry, is_new] = heights.emplace(place.x * place.x + place.y * place.y, 0);
    if (is_new && contains(place))
      entry->second = scale * radial.value(sqrt(entry->first) / radius);
    values.push_back(angular(function.n, function.n * atan2(place.y, place.x), entry->second));
  }
  return values;
}

Values Domain::slopes(const Function& function, const std::vector<PlanePoint>& places) const {
  const int n = function.n;
  const Radial radial(*this, std::abs(n), function.root);
  const Precise scale = 1 / (radial.norm() * radius);
  Values slopes(2 * places.size());
  for (std::size_t i = 0; i < places.size(); ++i) {
    if (!contains(places[i])) continue;
    // The centre has no angle, so it is approached along the x axis.
    const Precise distance =
        std::max(Precise(1e-18), sqrt(places[i].x * places[i].x + places[i].y * places[i].y));
    const Precise angle = atan2(places[i].y, places[i].x);
    const Complex outwards =
        angular(n, n * angle, scale * radial.slope(distance / radius) / radius);
    const Complex around = angular(n, n * angle + half_turn() / 2,
                                   n * scale * radial.value(distance / radius) / distance);
    const auto cosine = static_cast<double>(cos(angle)), sine = static_cast<double>(sin(angle));
    slopes[i] = outwards * cosine - around * sine;
    slopes[places.size() + i] = outwards * sine + around * cosine;
  }
  return slopes;
}

}  // namespace fdht::test
