// The two solutions of Bessel's equation, J_n and Y_n, for one order and all arguments in a range.
#pragma once

#include <array>
#include <vector>

#include "support/extended.hpp"

namespace fdht::detail {

/// A number for J_n, and one for Y_n.
struct BesselPair {
  double j, y;
};

inline double dot(BesselPair a, BesselPair b) { return a.j * b.j + a.y * b.y; }

/// The Taylor series in t of two solutions at the argument `centre` + `step` t.
class BesselSeries {
 public:
  /// This many terms reach a double's precision for |t| ≤ 1, if `step` is at most 1 and at most
  /// `centre` / (order + 8).
  static constexpr int terms = 20;

  struct Point {
    BesselPair value, slope;
  };

  BesselSeries(int order, double centre, double step, const Point& at_centre);

  double centre() const { return centre_; }
  Point at(Extended x) const;
  /// Returns at(x).value sooner, for |t| ≤ ½.
  BesselPair value_nearby(Extended x) const;
  /// These return (f(x) - f(centre)) / (x - centre), for f = J_n and for f = J_n'. They lose no
  /// digits as x nears the centre.
  double secant_of_value(Extended x) const;
  double secant_of_slope(Extended x) const;

 private:
  double offset(Extended x) const { return static_cast<double>(x - centre_) * inverse_step_; }

  double centre_, inverse_step_;
  std::array<BesselPair, terms> coefficients_;
};

/// Follows Bessel's equation from one series to the next, each function in the direction in which
/// it grows. The errors are a few roundings of √(J_n² + Y_n²), or of each function itself below the
/// turning point.
class CylinderFunctions {
 public:
  /// The functions are kept from `lowest`, which is above 0, to `highest`.
  CylinderFunctions(int order, double lowest, double highest);

  /// Whether x lies so far below the turning point that J_n counts as 0. Y_n would overflow
  /// there, and is not kept.
  bool is_negligible(double x) const { return x < first_argument_; }
  BesselSeries::Point at(Extended x) const { return series_near(x).at(x); }
  BesselPair values(Extended x) const { return series_near(x).value_nearby(x); }

 private:
  double node(int index) const;
  int nearest_node(double x) const;
  const BesselSeries& series_near(Extended x) const {
    return series_[nearest_node(static_cast<double>(x))];
  }
  BesselSeries expand(int index, const BesselSeries::Point& point) const;
  std::vector<BesselSeries::Point> first_points() const;

  int order_;
  double first_argument_;
  // The nodes are the integers from `knee_` on. Below it they shrink by a constant ratio.
  double knee_, log_ratio_;
  int knee_index_;
  std::vector<BesselSeries> series_;
};

}  // namespace fdht::detail
