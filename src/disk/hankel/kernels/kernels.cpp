// Compiled once for each instruction set, which FDHT_TARGET names.
#include "disk/hankel/kernels.hpp"

#include "disk/hankel/kernels/fold.hpp"
#include "disk/hankel/kernels/matrices.hpp"
#include "harmonics/hankel/kernels/annuli.hpp"

namespace fdht::detail {
namespace {

template <class Real>
constexpr HankelDirections<Real> hankel_directions = {
    {fold_image<Real>, analyze_annuli<Real>, multiply_matrices<true, Real>},
    {unfold_image<Real>, synthesize_annuli<Real>, multiply_matrices<false, Real>},
};

}  // namespace

constinit const HankelKernels HankelKernels::FDHT_TARGET = {
    {hankel_directions<float>, hankel_directions<double>}};

}  // namespace fdht::detail
