// The buffers of one call of the polar engine. Their layouts are in disk/polar/tables.hpp.
#pragma once

#include <algorithm>

#include "disk/polar/tables.hpp"
#include "support/scratch_pool.hpp"

namespace fdht::detail {

/// How many values each buffer has for one image.
struct BufferSizes {
  template <class Real>
  BufferSizes(const Tables<Real>& tables, int lanes)
      : half(tables.cartesian.blocks.size() * tables.cartesian.strips.size() * square(2 * lanes)),
        grid(2 * tables.cartesian.grid.plane_size),
        beta(tables.radial.beta_size),
        staged(tables.radial.staged_size) {
    const auto fit = [&](std::size_t& size, std::size_t values) {
      size = std::max(size, round_up(values, cache_line / sizeof(Real)));
    };
    fit(line, tables.cartesian.fft.length * 2 * lanes);
    for (const AngularPlan<Real>& plan : tables.rings.plans)
      fit(line, (plan.fft.length + 1) * 2 * lanes);
    for (const Bundle<Real>& bundle : tables.rings.bundles) {
      fit(chords, bundle.chord_sites() * cell_size);
      fit(crossings, bundle.crossing_sites(lanes) * cell_size);
      fit(cells, bundle.groups * lanes * bundle.most_angles * cell_size);
    }
  }

  // `half` is never needed at the same time as beta and the staged coefficients.
  std::size_t overlaid(int images) const { return std::max(half, images * (beta + staged)); }
  std::size_t grids(int images) const { return images * grid; }
  std::size_t for_thread(int images) const { return line + images * (chords + crossings + cells); }
  std::size_t total(int images, int threads) const {
    return overlaid(images) + grids(images) + threads * for_thread(images);
  }

  std::size_t half, grid, beta, staged;
  std::size_t line = 0, chords = 0, crossings = 0, cells = 0;
};

template <class Real>
class Workspace {
  const BufferSizes& sizes_;
  int images_;
  typename ScratchPool<Real>::Loan loan_;

 public:
  Workspace(const ScratchPool<Real>& pool, const BufferSizes& sizes, int images, int threads)
      : sizes_(sizes), images_(images), loan_(pool.borrow(sizes.total(images, threads))) {}

  Real* half() const { return loan_.data(); }
  Real* beta() const { return half(); }
  Real* grid(int image) const { return half() + sizes_.overlaid(images_) + image * sizes_.grid; }
  Real* staged(int image) const { return beta() + images_ * sizes_.beta + image * sizes_.staged; }

  ThreadScratch<Real> of(int worker) const {
    Real* const line = grid(0) + sizes_.grids(images_) + worker * sizes_.for_thread(images_);
    Real* const chords = line + sizes_.line;
    Real* const crossings = chords + images_ * sizes_.chords;
    return {line, chords, crossings, crossings + images_ * sizes_.crossings};
  }
};

}  // namespace fdht::detail
