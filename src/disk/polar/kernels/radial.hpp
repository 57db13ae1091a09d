// Turns the rings' angular Fourier coefficients (beta) into the basis's coefficients, and back, for
// one block of orders. Those are staged in the order of the vectors' lanes. The layouts are in
// harmonics/rings/tables.hpp. A Complex here is a cosine and a sine.
#pragma once

#include "disk/polar/tables.hpp"
#include "simd/kernels/vectors.hpp"

namespace fdht::detail {
namespace {

template <class Real>
void analyze_radial(const RadialTables<Real>& tables, std::size_t index, Real* beta, Real* staged) {
  const OrderBlock block = tables.blocks[index];
  const RadialGroup* const groups = tables.groups.data();
  const Real* weight = tables.weights.data() + block.first_weight;
  for (std::size_t group = block.first_group; group < block.end_group; ++group) {
    const Complex<Real>* ring = as_complex(beta) + (block.origin + groups[group].first_ring);
    prefetch<2>(ring, stream_ahead<Complex<Real>> + groups[group].taps);
    Complex<Real> sum{};
    for (int tap = groups[group].taps; tap > 0; --tap, ++ring, weight += lanes<Real>) {
      prefetch<1>(weight, stream_ahead<Real>);
      const Vector<Real> w = in_register(load(weight));
      sum += {ring->re * w, ring->im * w};
    }
    as_complex(staged)[group] = sum;
  }
}

template <class Real>
void synthesize_radial(const RadialTables<Real>& tables, std::size_t index, Real* beta,
                       Real* staged) {
  const OrderBlock block = tables.blocks[index];
  const RadialGroup* const groups = tables.groups.data();
  const Real* weight = tables.weights.data() + block.first_weight;
  clear(as_complex(beta) + (block.origin + block.first_ring),
        as_complex(beta) + (block.origin + tables.rings));
  for (std::size_t group = block.first_group; group < block.end_group; ++group) {
    Complex<Real>* ring = as_complex(beta) + (block.origin + groups[group].first_ring);
    const Complex<Real> value = as_complex(staged)[group];
    for (int tap = groups[group].taps; tap > 0; --tap, ++ring, weight += lanes<Real>) {
      prefetch<1>(weight, stream_ahead<Real>);
      const Vector<Real> w = load(weight);
      *ring += {value.re * w, value.im * w};
    }
  }
}

}  // namespace
}  // namespace fdht::detail
