// The eigenfunctions of a disk or an annulus as closed forms, in extended precision.
#pragma once

#include <array>
#include <complex>
#include <vector>

#include "fdht/options.hpp"
#include "precise.hpp"

namespace fdht::test {

using Complex = std::complex<double>;
using Values = std::vector<Complex>;
using Sides = std::array<int, 2>;

// These come from another library.
Precise bessel_j(int order, Precise x);
Precise bessel_y(int order, Precise x);
Precise bessel_zero(int order, int index);

struct Function {
  int n, k;
  Precise root;
};

/// A point, in pixels from the centre.
struct PlanePoint {
  Precise x, y;
};

class Domain {
 public:
  Domain(Sides sides, const Options& options);

  /// The roots of one order up to `limit`, from a search in small steps.
  std::vector<Precise> roots(int order, double limit) const;
  /// The root within 0.01 of `guess`. It throws if there is none.
  Precise root_near(int order, double guess) const;
  /// The number of roots up to `limit`, by Sturm's theorem: from the zeros of one solution.
  int count_roots(int order, double limit) const;

  PlanePoint place_of(std::size_t pixel) const;
  std::vector<PlanePoint> pixels() const;
  bool contains(const PlanePoint& place) const;

  /// A function times the pixel spacing, which is 0 outside the domain.
  Values values(const Function& function, const std::vector<PlanePoint>& places) const;
  /// Its derivatives along x at all places, and then along y, by the chain rule.
  Values slopes(const Function& function, const std::vector<PlanePoint>& places) const;

  Sides sides;
  std::array<double, 2> centre;
  double radius, inner_radius;
  bool is_neumann;
  Kind kind;

 private:
  class Radial;
  Precise mismatch(int order, Precise root) const;
  Precise root_between(int order, Precise below, Precise above) const;
  Complex angular(int n, Precise angle, Precise height) const;
};

}  // namespace fdht::test
