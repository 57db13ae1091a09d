// Short DFTs in registers, with the sign exp(-2πi jk / Radix).
#pragma once

#include "cuda/kernels/thread.hpp"

namespace fdht::detail::cuda {

template <class Real>
FDHT_DEVICE void dft(Complex<Real> (&x)[2]) {
  const Complex<Real> sum = x[0] + x[1];
  x[1] = x[0] - x[1];
  x[0] = sum;
}

template <class Real>
FDHT_DEVICE void dft(Complex<Real> (&x)[3]) {
  constexpr auto sine = static_cast<Real>(0.86602540378443864676);
  const Complex<Real> sum = x[1] + x[2];
  const Complex<Real> turned = times_i(x[1] - x[2]);
  const Complex<Real> middle = scale_and_add(sum, Real{-0.5}, x[0]);
  x[0] = x[0] + sum;
  x[1] = scale_and_add(turned, -sine, middle);
  x[2] = scale_and_add(turned, sine, middle);
}

template <class Real>
FDHT_DEVICE void dft(Complex<Real> (&x)[4]) {
  const Complex<Real> even_sum = x[0] + x[2];
  const Complex<Real> even_difference = x[0] - x[2];
  const Complex<Real> odd_sum = x[1] + x[3];
  const Complex<Real> turned = times_i(x[1] - x[3]);
  x[0] = even_sum + odd_sum;
  x[1] = even_difference - turned;
  x[2] = even_sum - odd_sum;
  x[3] = even_difference + turned;
}

template <class Real>
FDHT_DEVICE void dft(Complex<Real> (&x)[5]) {
  // These are the cosines and sines of 72° and 144°.
  constexpr auto cos1 = static_cast<Real>(0.30901699437494742410);
  constexpr auto cos2 = static_cast<Real>(-0.80901699437494742410);
  constexpr auto sin1 = static_cast<Real>(0.95105651629515357212);
  constexpr auto sin2 = static_cast<Real>(0.58778525229247312917);
  const Complex<Real> sum1 = x[1] + x[4];
  const Complex<Real> sum2 = x[2] + x[3];
  const Complex<Real> turned1 = times_i(x[1] - x[4]);
  const Complex<Real> turned2 = times_i(x[2] - x[3]);
  const Complex<Real> even1 = scale_and_add(sum2, cos2, scale_and_add(sum1, cos1, x[0]));
  const Complex<Real> even2 = scale_and_add(sum2, cos1, scale_and_add(sum1, cos2, x[0]));
  const Complex<Real> odd1 = scale_and_add(turned2, sin2, turned1 * sin1);
  const Complex<Real> odd2 = scale_and_add(turned2, -sin1, turned1 * sin2);
  x[0] = x[0] + (sum1 + sum2);
  x[1] = even1 - odd1;
  x[2] = even2 - odd2;
  x[3] = even2 + odd2;
  x[4] = even1 + odd1;
}

template <class Real>
FDHT_DEVICE void dft(Complex<Real> (&x)[8]) {
  Complex<Real> even[4] = {x[0], x[2], x[4], x[6]};
  Complex<Real> odd[4] = {x[1], x[3], x[5], x[7]};
  dft(even);
  dft(odd);
  constexpr Real scale = half_root_two<Real>;
  const Complex<Real> first = odd[1] - times_i(odd[1]);
  const Complex<Real> third = odd[3] + times_i(odd[3]);
  x[0] = even[0] + odd[0];
  x[1] = scale_and_add(first, scale, even[1]);
  x[2] = even[2] - times_i(odd[2]);
  x[3] = scale_and_add(third, -scale, even[3]);
  x[4] = even[0] - odd[0];
  x[5] = scale_and_add(first, -scale, even[1]);
  x[6] = even[2] + times_i(odd[2]);
  x[7] = scale_and_add(third, scale, even[3]);
}

}  // namespace fdht::detail::cuda
