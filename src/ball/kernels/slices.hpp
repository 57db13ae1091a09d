// Takes a pair of folded slices to their points, and back. The layouts are in ball/tables.hpp.
#pragma once

#include "ball/kernels/row_group.hpp"
#include "ball/tables.hpp"
#include "harmonics/hankel/kernels/annuli.hpp"

namespace fdht::detail {
namespace {

template <class Real>
inline constexpr std::size_t point_size = group_vectors* lanes<Real>;

/// Addresses the rings of one block in the `beta` buffers of both slices.
template <class Real>
struct BothBetas {
  FDHT_INLINE Real* operator()(int ring, int v) const {
    return (v < 2 ? north : south) + (2 * ring + v % 2) * lanes<Real>;
  }

  Real *north, *south;
};

template <bool Analyzes, class Real>
[[gnu::noinline]] void resample_block(const SliceTables<Real>& tables, const SlicePair& pair,
                                      std::size_t index, Real* beta, Real* all_points) {
  using Group = RowGroup<Real, group_rows, group_vectors, 2>;
  const BlockPoints block = tables.blocks[index];
  const Resampler<Real>& resampler = tables.resamplers[pair.resampler];
  const RadialTables<Real>& layout = tables.disk.radial;
  Real* const north = beta + (layout.blocks[index].origin + block.first_ring) * 2 * lanes<Real>;
  const BothBetas<Real> rings{north, north + layout.beta_size};
  const int terms = pair.end_ring - block.first_ring;
  Real* const points = all_points + block.origin;

  const std::uint32_t* ranks = tables.ranks.data() + pair.first_node;
  for (int i = 0; i < resampler.groups && *ranks < block.count; ++i, ranks += group_rows) {
    const Real* const weights =
        resampler.weights.data() + (i * resampler.rings + block.first_ring) * Group::term_size;
    // Analysis writes this group's points after its sums. Synthesis reads the next group's.
    FDHT_UNROLL
    for (int row = 0; row < group_rows; ++row) {
      const std::uint32_t rank = ranks[Analyzes ? row : row + group_rows];
      if (rank < block.count) prefetch<point_size<Real>>(points, rank * point_size<Real>);
    }
    Group group;
    if constexpr (Analyzes) group.gather(weights, terms, rings);
    FDHT_UNROLL
    for (int row = 0; row < group_rows; ++row) {
      if (ranks[row] >= block.count) continue;
      Real* const point = points + ranks[row] * point_size<Real>;
      Analyzes ? group.store_row(row, point) : group.load_row(row, point);
    }
    if constexpr (!Analyzes) group.spread(weights, terms, rings);
  }
}

template <class Real>
FDHT_INLINE FoldedImages<Real, 2, false> both_slices(const SlicePair& pair, Real* folded) {
  return {folded + pair.origin, static_cast<std::ptrdiff_t>(pair.stride), pair.annuli};
}

template <class Real>
void analyze_slices(const SliceTables<Real>& tables, std::size_t index, Real* folded, Real* points,
                    const BallScratch<Real>& scratch) {
  const SlicePair pair = tables.pairs[index];
  Real* const north = folded + pair.origin;
  const std::size_t in_south = index == 0 ? 0 : pair.inside;
  std::memset(north + pair.inside, 0, (pair.stride - pair.inside) * sizeof(Real));
  std::memset(north + pair.stride + in_south, 0, (pair.stride - in_south) * sizeof(Real));
  transform_annuli<true>(tables.disk, both_slices(pair, folded), scratch.beta, scratch.cells,
                         scratch.line, {});
  for (std::size_t block = 0; block < tables.blocks.size(); ++block)
    resample_block<true>(tables, pair, block, scratch.beta, points);
}

template <class Real>
void synthesize_slices(const SliceTables<Real>& tables, std::size_t index, Real* folded,
                       Real* points, const BallScratch<Real>& scratch) {
  const SlicePair pair = tables.pairs[index];
  const RadialTables<Real>& layout = tables.disk.radial;
  const int end_ring = pair.annuli * lanes<Real>;
  for (std::size_t i = 0; i < tables.blocks.size(); ++i) {
    const OrderBlock block = layout.blocks[i];
    if (block.first_ring >= end_ring) break;
    for (Real* const beta : {scratch.beta, scratch.beta + layout.beta_size})
      clear(as_complex(beta) + (block.origin + block.first_ring),
            as_complex(beta) + (block.origin + end_ring));
    resample_block<false>(tables, pair, i, scratch.beta, points);
  }
  transform_annuli<false>(tables.disk, both_slices(pair, folded), scratch.beta, scratch.cells,
                          scratch.line, {});
}

}  // namespace
}  // namespace fdht::detail
