#pragma once

#include <cmath>
#include <complex>
#include <utility>
#include <vector>

#include "support/extended.hpp"

namespace fdht::detail {

/// A rotation about one axis, as a sine and a cosine for each angular order.
template <class Real>
class Rotation {
 public:
  Rotation(double angle, int max_order) : turns_(max_order + 1) {
    // Powers in extended precision lose less than rounding n × angle would.
    const ExtendedComplex step = extended::wave(angle);
    ExtendedComplex power{1, 0};
    for (Turn& turn : turns_) {
      turn = {static_cast<Real>(power.real), static_cast<Real>(power.imag)};
      power = power * step;
    }
  }

  /// Rotates a cosine's and a sine's coefficient, in the real kind.
  void turn(int order, Real& plus, Real& minus) const {
    const auto [cos, sin] = turns_[order];
    minus = std::exchange(plus, plus * cos - minus * sin) * sin + minus * cos;
  }

  /// Rotates a pair of the complex kind. The products are written out, since std::complex is slowed
  /// by its handling of infinities.
  void turn(int order, std::complex<Real>& plus, std::complex<Real>& minus) const {
    const auto [cos, sin] = turns_[order];
    plus = {plus.real() * cos + plus.imag() * sin, plus.imag() * cos - plus.real() * sin};
    minus = {minus.real() * cos - minus.imag() * sin, minus.imag() * cos + minus.real() * sin};
  }

 private:
  struct Turn {
    Real cos, sin;
  };
  std::vector<Turn> turns_;
};

}  // namespace fdht::detail
