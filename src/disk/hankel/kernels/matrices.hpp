// Turns the rings' angular Fourier coefficients (beta) into the basis's coefficients, and back,
// with a matrix for each order. Those are staged in the order of the vectors' lanes. The layouts
// are in harmonics/rings/tables.hpp. A Complex here is a cosine and a sine.
#pragma once

#include "harmonics/hankel/tables.hpp"
#include "harmonics/rings/kernels/staging.hpp"

namespace fdht::detail {
namespace {

/// One radial group, for `Images` images at once. They share the loads of the weights, and each
/// gets the same sums as it would alone.
template <class Real, int Images>
struct GroupProduct {
  static constexpr int tap_size = zeros_in_group * lanes<Real>;

  FDHT_INLINE void analyze(const Real* weight, int taps) const {
    Complex<Real> sums[Images][zeros_in_group] = {};
    for (int tap = 0; tap < taps; ++tap, weight += tap_size) {
      prefetch<tap_size>(weight, stream_ahead<Real>);
      Vector<Real> weights[zeros_in_group];
      FDHT_UNROLL
      for (int k = 0; k < zeros_in_group; ++k)
        weights[k] = in_register(load(weight + k * lanes<Real>));
      FDHT_UNROLL
      for (int image = 0; image < Images; ++image) {
        const Vector<Real> cosine = in_register(rings[image][tap].re);
        FDHT_UNROLL
        for (int k = 0; k < zeros_in_group; ++k) add_product(sums[image][k].re, cosine, weights[k]);
        const Vector<Real> sine = in_register(rings[image][tap].im);
        FDHT_UNROLL
        for (int k = 0; k < zeros_in_group; ++k) add_product(sums[image][k].im, sine, weights[k]);
      }
    }
    FDHT_UNROLL
    for (int image = 0; image < Images; ++image) {
      FDHT_UNROLL
      for (int k = 0; k < zeros_in_group; ++k) store_staged(zeros[image], k, sums[image][k]);
    }
  }

  FDHT_INLINE void synthesize(const Real* weight, int taps) const {
    Complex<Real> values[Images][zeros_in_group];
    FDHT_UNROLL
    for (int image = 0; image < Images; ++image) {
      FDHT_UNROLL
      for (int k = 0; k < zeros_in_group; ++k) values[image][k] = load_staged(zeros[image], k);
    }
    for (int tap = 0; tap < taps; ++tap, weight += tap_size) {
      prefetch<tap_size>(weight, stream_ahead<Real>);
      Vector<Real> weights[zeros_in_group];
      FDHT_UNROLL
      for (int k = 0; k < zeros_in_group; ++k)
        weights[k] = in_register(load(weight + k * lanes<Real>));
      FDHT_UNROLL
      for (int image = 0; image < Images; ++image) {
        Vector<Real> cosine = rings[image][tap].re;
        FDHT_UNROLL
        for (int k = 0; k < zeros_in_group; ++k)
          add_product(cosine, values[image][k].re, weights[k]);
        rings[image][tap].re = cosine;
        Vector<Real> sine = rings[image][tap].im;
        FDHT_UNROLL
        for (int k = 0; k < zeros_in_group; ++k) add_product(sine, values[image][k].im, weights[k]);
        rings[image][tap].im = sine;
      }
    }
  }

  Complex<Real>* rings[Images];
  Real* zeros[Images];
};

template <bool Analyzes, int Images, class Real>
[[gnu::noinline]] void multiply_block(const RadialTables<Real>& tables, const OrderBlock block,
                                      Real* beta, Real* staged) {
  if constexpr (!Analyzes) {
    for (int image = 0; image < Images; ++image) {
      Complex<Real>* const rings = as_complex(beta + image * tables.beta_size);
      clear(rings + (block.origin + block.first_ring), rings + (block.origin + tables.rings));
    }
  }
  const Real* weights = tables.weights.data() + block.first_weight;
  for (std::size_t index = block.first_group; index < block.end_group; ++index) {
    const RadialGroup group = tables.groups[index];
    GroupProduct<Real, Images> product;
    FDHT_UNROLL
    for (int image = 0; image < Images; ++image) {
      product.rings[image] =
          as_complex(beta + image * tables.beta_size) + (block.origin + group.first_ring);
      product.zeros[image] =
          staged + image * tables.staged_size + index * zeros_in_group * 2 * lanes<Real>;
    }
    Analyzes ? product.analyze(weights, group.taps) : product.synthesize(weights, group.taps);
    weights += group.taps * product.tap_size;
  }
}

template <bool Analyzes, class Real>
void multiply_matrices(const RadialTables<Real>& tables, int count, Real* beta, Real* staged) {
  with_constant<1, images_at_once>(count, [&](auto images) {
    for (const OrderBlock& block : tables.blocks)
      multiply_block<Analyzes, images>(tables, block, beta, staged);
  });
}

}  // namespace
}  // namespace fdht::detail
