// Compiled once for each instruction set, which FDHT_TARGET names.
#include "disk/annulus/kernels.hpp"

#include "disk/annulus/kernels/mixing.hpp"
#include "disk/annulus/kernels/panels.hpp"

namespace fdht::detail {
namespace {

template <class Real>
constexpr AnnulusStages<Real> annulus_stages = {spread_panel<Real>,  gather_panel<Real>,
                                                analyze_panel<Real>, synthesize_panel<Real>,
                                                mix_from_disk<Real>, mix_to_disk<Real>};

}  // namespace

constinit const AnnulusKernels AnnulusKernels::FDHT_TARGET = {
    {annulus_stages<float>, annulus_stages<double>}};

}  // namespace fdht::detail
