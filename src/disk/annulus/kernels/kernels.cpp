// Compiled once for each instruction set, which FDHT_TARGET names.
#include "disk/annulus/kernels.hpp"

#include "disk/annulus/kernels/mixing.hpp"

namespace fdht::detail {
namespace {

template <class Real>
constexpr MixingStages<Real> mixing_stages = {mix_from_disk<Real>, mix_to_disk<Real>};

}  // namespace

constinit const MixingKernels MixingKernels::FDHT_TARGET = {
    {mixing_stages<float>, mixing_stages<double>}};

}  // namespace fdht::detail
