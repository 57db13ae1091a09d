// Converts one image's coefficients between the real and the complex kind. With a and b the
// cosine's and the sine's coefficient, α(+n) = (a - ib)/√2 and α(-n) = (-1)^n (a + ib)/√2. For a
// complex image, a and b are complex, and are held as two arrays. The ball's functions have one
// more factor of (-1)^n.
#pragma once

#include <complex>
#include <cstddef>
#include <numbers>

namespace fdht::detail {

/// Returns (-1)^order.
template <class Real>
constexpr Real parity(int order) {
  return order % 2 == 0 ? 1 : -1;
}

template <class Real, class AnyModes>
constexpr Real kind_scale(int order) {
  return std::numbers::sqrt2_v<Real> / 2 *
         (AnyModes::has_condon_shortley_phase ? parity<Real>(order) : 1);
}

/// `im` may be null.
template <class Real, class AnyModes>
void to_complex_kind(const AnyModes& modes, const Real* re, const Real* im,
                     std::complex<Real>* out) {
  modes.for_each_pair([&](int order, std::size_t plus, std::size_t minus) {
    const Real scale = kind_scale<Real, AnyModes>(order);
    const std::complex<Real> a(re[plus], im != nullptr ? im[plus] : 0);
    const std::complex<Real> ib(im != nullptr ? -im[minus] : 0, re[minus]);
    out[minus] = (a + ib) * (scale * parity<Real>(order));
    out[plus] = order == 0 ? a : (a - ib) * scale;
  });
}

/// `im` may be null.
template <class Real, class AnyModes>
void to_real_kind(const AnyModes& modes, const std::complex<Real>* alpha, Real* re, Real* im) {
  modes.for_each_pair([&](int order, std::size_t plus, std::size_t minus) {
    const Real scale = kind_scale<Real, AnyModes>(order);
    const std::complex<Real> mirrored = alpha[minus] * parity<Real>(order);
    const std::complex<Real> a = order == 0 ? alpha[plus] : (mirrored + alpha[plus]) * scale;
    const std::complex<Real> ib = (mirrored - alpha[plus]) * scale;
    re[minus] = ib.imag();
    re[plus] = a.real();
    if (im == nullptr) return;
    im[minus] = -ib.real();
    im[plus] = a.imag();
  });
}

}  // namespace fdht::detail
