// Compiled once for each instruction set, which FDHT_TARGET names.
#include "disk/polar/kernels.hpp"

#include "disk/polar/kernels/blocks.hpp"
#include "disk/polar/kernels/bundles.hpp"
#include "disk/polar/kernels/radial.hpp"

namespace fdht::detail {
namespace {

template <class Real>
constexpr Directions<Real> target_directions = {
    {analyze_strip<Real>, analyze_block<Real>, walk_bundle<true, Real>,
     interpolate_roots<true, Real>},
    {synthesize_strip<Real>, synthesize_block<Real>, walk_bundle<false, Real>,
     interpolate_roots<false, Real>},
};

}  // namespace

constinit const PolarKernels PolarKernels::FDHT_TARGET = {
    {target_directions<float>, target_directions<double>}};

}  // namespace fdht::detail
