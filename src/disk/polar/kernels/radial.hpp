// Turns the rings' angular Fourier coefficients (beta) into the basis's coefficients, and back, for
// one block of orders. Those are staged in the order of the vectors' lanes. The layouts are in
// harmonics/rings/tables.hpp. A Complex here is a cosine and a sine.
#pragma once

#include "disk/polar/tables.hpp"
#include "harmonics/rings/kernels/staging.hpp"

namespace fdht::detail {
namespace {

/// The images share the loads of the weights, and each gets the same sums as it would alone.
template <bool Analyzes, int Images, class Real>
[[gnu::noinline]] void interpolate_block(const RadialTables<Real>& tables, const Section& section, std::size_t index,
                                         Real* beta, Real* staged) {
  const std::ptrdiff_t beta_size = tables.beta_size, staged_size = tables.staged_size;
  const RadialGroup* const groups = tables.groups.data();
  const OrderBlock block = tables.blocks[index];
  const auto [first_group, end_group, first_weight] = section.blocks[index];
  const Real* weight = tables.weights.data() + first_weight;
  const int first_held = block.first_ring > section.first_ring ? block.first_ring : section.first_ring;
  for (int image = 0; image < Images && !Analyzes && first_held < section.end_ring; ++image) {
    Complex<Real>* const rings = as_complex(beta + image * beta_size);
    clear(rings + (block.origin + first_held), rings + (block.origin + section.end_ring));
  }
  for (std::size_t group = first_group; group < end_group; ++group) {
    const auto [first_ring, taps] = groups[group];
    Complex<Real>* rings[Images];
    Complex<Real> values[Images] = {};
    FDHT_UNROLL
    for (int image = 0; image < Images; ++image) {
      rings[image] = as_complex(beta + image * beta_size) + (block.origin + first_ring);
      if constexpr (!Analyzes) values[image] = load_staged(staged + image * staged_size, group);
    }
    for (int tap = 0; tap < taps; ++tap, weight += lanes<Real>) {
      prefetch<1>(weight, stream_ahead<Real>);
      const Vector<Real> w = in_register(load(weight));
      FDHT_UNROLL
      for (int image = 0; image < Images; ++image) {
        if constexpr (Analyzes) {
          add_product(values[image], rings[image][tap], w);
        } else {
          add_product(rings[image][tap], values[image], w);
        }
      }
    }
    FDHT_UNROLL
    for (int image = 0; image < Images && Analyzes; ++image)
      store_staged(staged + image * staged_size, group, values[image]);
  }
}

template <bool Analyzes, class Real>
void interpolate_rings(const RadialTables<Real>& tables, const Section& section, std::size_t index, int images, Real* beta,
                       Real* staged) {
  with_constant<1, images_together(lanes<Real>)>(images, [&](auto count) {
    interpolate_block<Analyzes, count>(tables, section, index, beta, staged);
  });
}

}  // namespace
}  // namespace fdht::detail
