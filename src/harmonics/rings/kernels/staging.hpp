// Goes between the registers and the staged coefficients. See harmonics/rings/staging.hpp.
#pragma once

#include "harmonics/rings/staging.hpp"
#include "simd/kernels/vectors.hpp"

namespace fdht::detail {
namespace {

/// Stores the cosines and the sines of one zero of W orders.
template <class Real>
FDHT_INLINE void store_staged(Real* staged, std::size_t zero, const Complex<Real>& values) {
  Complex<Real> pairs = {values.im, values.re};
  exchange<1>(pairs.re, pairs.im);
  as_complex(staged)[zero] = pairs;
}

template <class Real>
FDHT_INLINE Complex<Real> load_staged(Real* staged, std::size_t zero) {
  Complex<Real> pairs = as_complex(staged)[zero];
  exchange<1>(pairs.re, pairs.im);
  return {pairs.im, pairs.re};
}

}  // namespace
}  // namespace fdht::detail
