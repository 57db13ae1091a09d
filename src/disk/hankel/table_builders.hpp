#pragma once

#include "disk/hankel/parameters.hpp"
#include "harmonics/hankel/annulus_tables.hpp"

namespace fdht::detail {

template <class Real>
RadialTables<Real> build_matrices(const Modes& modes, const HankelParameters& parameters,
                                  double pixel_spacing, int lanes);

}  // namespace fdht::detail
