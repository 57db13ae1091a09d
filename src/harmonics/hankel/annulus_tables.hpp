#pragma once

#include "harmonics/hankel/parameters.hpp"
#include "harmonics/hankel/tables.hpp"

namespace fdht::detail {

/// Builds the tables that spread pixels onto rings. It also fills `fold`, whose disk must be set.
template <class Real>
AnnulusTables<Real> build_annuli(const HankelParameters& parameters, FoldTables& fold,
                                 const RadialTables<Real>& radial, const Kernels<Real>& machine);

}  // namespace fdht::detail
