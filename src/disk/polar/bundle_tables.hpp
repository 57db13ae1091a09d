#pragma once

#include "disk/polar/grid_use.hpp"
#include "disk/polar/ring_layout.hpp"

namespace fdht::detail {

/// These build a bundle's tables apart from its corners, and list the patch of each tile or point.
template <class Real>
Bundle<Real> bundle_of_chords(const Parameters& parameters, const RingLayout& layout,
                              const RingLayout::Bundle& rings, std::span<const int> angles,
                              int lanes, Patches& patches);
template <class Real>
Bundle<Real> bundle_of_points(const Parameters& parameters, const RingLayout& layout, int group,
                              int angles, int lanes, Patches& patches);

}  // namespace fdht::detail
