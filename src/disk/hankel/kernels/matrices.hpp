// Multiplies each order by its matrix, or by that matrix's transpose.
#pragma once

#include "harmonics/hankel/tables.hpp"
#include "harmonics/rings/kernels/radial.hpp"

namespace fdht::detail {
namespace {

template <bool Analyzes, class Real>
void multiply_matrices(const RadialTables<Real>& tables, int count, Real* beta, Real* staged) {
  with_constant<1, images_at_once>(count, [&](auto images) {
    for (const OrderBlock& block : tables.blocks) {
      multiply_groups<Analyzes, zeros_in_group, images>(tables, block, block.groups,
                                                        {0, tables.rings}, beta, staged);
    }
  });
}

}  // namespace
}  // namespace fdht::detail
