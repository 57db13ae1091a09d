// Turns the rings' angular Fourier coefficients (beta) into staged coefficients, and back. The
// layouts are in harmonics/rings/tables.hpp. A Complex here is a cosine and a sine.
#pragma once

#include "harmonics/rings/tables.hpp"
#include "simd/kernels/vectors.hpp"

namespace fdht::detail {
namespace {

/// One radial group with `Zeros` zeros of each order, for `Images` images at once. They share the
/// loads of the weights, and each gets the same sums as it would alone.
template <bool Analyzes, int Zeros, int Images, class Real>
class GroupProduct {
 public:
  static constexpr int tap_size = Zeros * lanes<Real>;

  /// Synthesis adds to beta.
  FDHT_INLINE static void run(const RadialGroup group, const Real* weights, Real* rings,
                              std::ptrdiff_t beta_size, Real* staged, std::ptrdiff_t staged_size) {
    Complex<Real> zeros[Images][Zeros] = {};
    if (!Analyzes || group.continues) transfer_staged<false>(zeros, staged, staged_size);
    for (const Real* const end = weights + group.taps * tap_size; weights < end;
         weights += tap_size, rings += 2 * lanes<Real>) {
      prefetch<tap_size>(weights, stream_ahead<Real>);
      Vector<Real> factors[Zeros];
      FDHT_UNROLL
      for (int k = 0; k < Zeros; ++k) factors[k] = in_register(load(weights + k * lanes<Real>));
      FDHT_UNROLL
      for (int image = 0; image < Images; ++image) {
        Real* const ring = rings + image * beta_size;
        multiply<&Complex<Real>::re>(zeros[image], factors, ring);
        multiply<&Complex<Real>::im>(zeros[image], factors, ring + lanes<Real>);
      }
    }
    if constexpr (Analyzes) transfer_staged<true>(zeros, staged, staged_size);
  }

 private:
  template <auto Part>
  FDHT_INLINE static void multiply(Complex<Real> (&zeros)[Zeros],
                                   const Vector<Real> (&factors)[Zeros], Real* ring) {
    Vector<Real> values = in_register(load(ring));
    FDHT_UNROLL
    for (int k = 0; k < Zeros; ++k) {
      Analyzes ? add_product(zeros[k].*Part, values, factors[k])
               : add_product(values, zeros[k].*Part, factors[k]);
    }
    if constexpr (!Analyzes) store(ring, values);
  }

  template <bool Stores>
  FDHT_INLINE static void transfer_staged(Complex<Real> (&zeros)[Images][Zeros], Real* staged,
                                          std::ptrdiff_t staged_size) {
    FDHT_UNROLL
    for (int image = 0; image < Images; ++image) {
      FDHT_UNROLL
      for (int k = 0; k < Zeros; ++k) {
        auto& [cosines, sines] = zeros[image][k];
        Real* const pairs = staged + image * staged_size + 2 * k * lanes<Real>;
        if constexpr (Stores) exchange<1>(sines, cosines);
        transfer<Stores>(sines, pairs);
        transfer<Stores>(cosines, pairs + lanes<Real>);
        if constexpr (!Stores) exchange<1>(sines, cosines);
      }
    }
  }
};

/// Runs some groups of one block of orders. Synthesis first clears the block's rings in `fresh`.
template <bool Analyzes, int Zeros, int Images, class Real>
[[gnu::noinline]] void multiply_groups(const RadialTables<Real>& tables, const OrderBlock block,
                                       const GroupRange groups, const RingRange fresh, Real* beta,
                                       Real* staged) {
  using Product = GroupProduct<Analyzes, Zeros, Images, Real>;
  const std::ptrdiff_t beta_size = tables.beta_size, staged_size = tables.staged_size;
  const auto ring = [&](int index) { return beta + (block.origin + index) * 2 * lanes<Real>; };
  // Rings are cleared just before their first sums, so that the arithmetic hides their fetching.
  int cleared = block.first_ring > fresh.begin ? block.first_ring : fresh.begin;
  const auto clear_until = [&](int end) FDHT_INLINED {
    for (; !Analyzes && cleared < end; ++cleared) {
      FDHT_UNROLL
      for (int image = 0; image < Images; ++image)
        *as_complex(opaque(ring(cleared)) + image * beta_size) = {};
    }
  };
  const Real* weights = tables.weights.data() + groups.first_weight;
  for (std::size_t index = groups.first; index < groups.end; ++index) {
    const RadialGroup group = tables.groups[index];
    clear_until(group.first_ring + group.taps);
    Product::run(group, weights, ring(group.first_ring), beta_size,
                 staged + std::ptrdiff_t{2} * group.staged * Product::tap_size, staged_size);
    weights += group.taps * Product::tap_size;
  }
  clear_until(fresh.end);
}

}  // namespace
}  // namespace fdht::detail
