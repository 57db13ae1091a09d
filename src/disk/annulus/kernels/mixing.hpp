// Multiplies one order's coefficients by the banded matrix between the annulus and the disk.
#pragma once

#include "disk/annulus/kernels.hpp"
#include "simd/kernels/vectors.hpp"

namespace fdht::detail {
namespace {

template <class Real>
void mix_from_disk(const MixingRows<Real>& table, const Real* cosines, const Real* sines,
                   Real* coefficients) {
  const Real* weight = table.weights.data();
  for (const MixingRow row : table.rows) {
    Complex<Real> sum{};
    for (int i = row.first, end = i + row.vectors * lanes<Real>; i < end; i += lanes<Real>) {
      prefetch<1>(weight, stream_ahead<Real>);
      const Vector<Real> weights = in_register(load(weight));
      add_product(sum.re, load(cosines + i), weights);
      add_product(sum.im, load(sines + i), weights);
      weight += lanes<Real>;
    }
    coefficients[row.plus] += sum_of_lanes(sum.re);
    coefficients[row.minus] += sum_of_lanes(sum.im);
  }
}

template <class Real>
void mix_to_disk(const MixingRows<Real>& table, const Real* coefficients, Real* cosines,
                 Real* sines) {
  const Real* weight = table.weights.data();
  for (const MixingRow row : table.rows) {
    const Real cosine = coefficients[row.plus], sine = coefficients[row.minus];
    for (int i = row.first, end = i + row.vectors * lanes<Real>; i < end; i += lanes<Real>) {
      prefetch<1>(weight, stream_ahead<Real>);
      const Vector<Real> weights = load(weight);
      store(cosines + i, load(cosines + i) + weights * cosine);
      store(sines + i, load(sines + i) + weights * sine);
      weight += lanes<Real>;
    }
  }
}

}  // namespace
}  // namespace fdht::detail
