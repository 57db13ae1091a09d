// Which cells of the grid the bundles read, and what follows from that.
#pragma once

#include <vector>

#include "disk/polar/tables.hpp"

namespace fdht::detail {

/// The cells from (a, b) up to, but without, (end_a, end_b). They are counted from -margin, and are
/// whole vectors along a.
struct Patch {
  int a, b, end_a, end_b;
};

/// The patch of each of a bundle's tiles or points.
using Patches = std::vector<Patch>;

/// Sets the grid's shape, the blocks and the frequencies, so that they cover all the patches. In
/// `rings` it sets the corners, the bands, and the cells that synthesis clears.
template <class Real>
void lay_out_grid(const std::vector<Patches>& bundles, int margin, int lanes,
                  CartesianTables<Real>& cartesian, RingTables<Real>& rings);

}  // namespace fdht::detail
