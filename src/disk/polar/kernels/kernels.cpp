// Compiled once for each instruction set, which FDHT_TARGET names.
#include "disk/polar/kernels.hpp"

#include "disk/polar/kernels/cartesian.hpp"
#include "disk/polar/kernels/radial.hpp"
#include "disk/polar/kernels/rings.hpp"

namespace fdht::detail {
namespace {

template <class Real>
constexpr Directions<Real> target_directions = {
    {analyze_columns<Real>, analyze_rows<Real>, analyze_rings<Real>, analyze_radial<Real>},
    {synthesize_columns<Real>, synthesize_rows<Real>, synthesize_rings<Real>,
     synthesize_radial<Real>},
};

}  // namespace

constinit const PolarKernels PolarKernels::FDHT_TARGET = {
    {target_directions<float>, target_directions<double>}};

}  // namespace fdht::detail
