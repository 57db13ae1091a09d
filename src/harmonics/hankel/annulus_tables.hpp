#pragma once

#include "harmonics/hankel/parameters.hpp"
#include "harmonics/hankel/tables.hpp"

namespace fdht::detail {

/// Also fills `fold`, given its disk.
template <class Real>
AnnulusTables<Real> build_annuli(const HankelParameters& parameters, FoldTables& fold,
                                 const RadialTables<Real>& radial, const Kernels<Real>& machine);

}  // namespace fdht::detail
