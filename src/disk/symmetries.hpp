// Rotation and reflection of one image's coefficients. Both may work in place.
#pragma once

#include <cmath>
#include <complex>
#include <utility>
#include <vector>

#include "disk/kinds.hpp"

namespace fdht::detail {

/// A rotation, as one sine and cosine for each order.
template <class Real>
class Rotation {
 public:
  Rotation(double angle, int max_order) : turns_(max_order + 1) {
    // Powers in extended precision lose less than rounding n × angle would.
    const Extended cos = std::cos(Extended{angle});
    const Extended sin = std::sin(Extended{angle});
    Extended re = 1;
    Extended im = 0;
    for (Turn& turn : turns_) {
      turn = {static_cast<Real>(re), static_cast<Real>(im)};
      im = std::exchange(re, re * cos - im * sin) * sin + im * cos;
    }
  }

  /// The real kind: a cosine's and a sine's coefficient.
  void turn(int order, Real& plus, Real& minus) const {
    const auto [cos, sin] = turns_[order];
    minus = std::exchange(plus, plus * cos - minus * sin) * sin + minus * cos;
  }

  /// The complex kind. Written out, since std::complex multiplies slowly to rescue infinities.
  void turn(int order, std::complex<Real>& plus, std::complex<Real>& minus) const {
    const auto [cos, sin] = turns_[order];
    plus = {plus.real() * cos + plus.imag() * sin, plus.imag() * cos - plus.real() * sin};
    minus = {minus.real() * cos - minus.imag() * sin, minus.imag() * cos + minus.real() * sin};
  }

  template <class Scalar>
  void apply(const Modes& modes, const Scalar* in, Scalar* out) const {
    modes.for_each_pair([&](int order, std::size_t plus, std::size_t minus) {
      Scalar a = in[plus];
      Scalar b = in[minus];
      turn(order, a, b);
      out[minus] = b;
      out[plus] = a;
    });
  }

 private:
  struct Turn {
    Real cos, sin;
  };
  std::vector<Turn> turns_;
};

template <class Scalar>
void reflect(const Modes& modes, const Scalar* in, Scalar* out) {
  modes.for_each_pair([&](int order, std::size_t plus, std::size_t minus) {
    const Scalar a = in[plus];
    const Scalar b = in[minus];
    if constexpr (is_complex<Scalar>) {
      out[minus] = order % 2 == 0 ? a : -a;
      out[plus] = order % 2 == 0 ? b : -b;
    } else {
      out[minus] = -b;
      out[plus] = a;
    }
  });
}

}  // namespace fdht::detail
