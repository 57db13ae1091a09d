// Rotation and reflection of one image's coefficients. Both may work in place.
#pragma once

#include "disk/modes.hpp"
#include "math/rotation.hpp"

namespace fdht::detail {

template <class Real, class Scalar>
void rotate(const Modes& modes, const Rotation<Real>& rotation, const Scalar* in, Scalar* out) {
  modes.for_each_pair([&](int order, std::size_t plus, std::size_t minus) {
    Scalar a = in[plus];
    Scalar b = in[minus];
    rotation.turn(order, a, b);
    out[minus] = b;
    out[plus] = a;
  });
}

template <class Scalar, class AnyModes>
void reflect(const AnyModes& modes, const Scalar* in, Scalar* out) {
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
