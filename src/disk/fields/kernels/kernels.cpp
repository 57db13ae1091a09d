// Compiled once for each instruction set, which FDHT_TARGET names.
#include "disk/fields/kernels.hpp"

#include "disk/fields/kernels/interpolation.hpp"

namespace fdht::detail {
namespace {

template <class Real>
constexpr FieldStages<Real> field_stages = {filter_evenly<Real>, interpolate_grid<Real>,
                                            interpolate_panels<Real>};

}  // namespace

constinit const FieldKernels FieldKernels::FDHT_TARGET = {
    {field_stages<float>, field_stages<double>}};

}  // namespace fdht::detail
