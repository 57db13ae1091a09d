// Interpolates across the rings to the roots, and back, for one block of orders in one section.
#pragma once

#include "disk/polar/tables.hpp"
#include "harmonics/rings/kernels/radial.hpp"

namespace fdht::detail {
namespace {

template <bool Analyzes, class Real>
void interpolate_roots(const RadialTables<Real>& tables, const Section& section, std::size_t block,
                       int images, Real* beta, Real* staged) {
  with_constant<1, images_together>(images, [&](auto count) {
    multiply_groups<Analyzes, zeros_in_window, count>(
        tables, tables.blocks[block], section.blocks[block], section.rings, beta, staged);
  });
}

}  // namespace
}  // namespace fdht::detail
