// The tables are built from the coefficients back to the image, since each stage tells the one
// before it what is needed.
#pragma once

#include <vector>

#include "disk/modes.hpp"
#include "disk/polar/parameters.hpp"
#include "disk/polar/ring_layout.hpp"
#include "disk/polar/tables.hpp"

namespace fdht::detail {

/// Sets the radial tables and the sections.
template <class Real>
void build_radial_tables(const Modes& modes, RadialRule& rule, const RingLayout& rings,
                         double pixel_spacing, int lanes, Tables<Real>& tables);

/// Also sets the grid's shape and its blocks in `cartesian`.
template <class Real>
RingTables<Real> build_ring_tables(const Parameters& parameters, const RingLayout& layout,
                                   const RadialTables<Real>& radial, const Kernels<Real>& machine,
                                   CartesianTables<Real>& cartesian);

/// Sets the strips, their weights, and the phases of a centre between pixels.
template <class Real>
void build_strips(const Parameters& parameters, int lanes, CartesianTables<Real>& cartesian);

}  // namespace fdht::detail
