// Compiled once for each instruction set, which FDHT_TARGET names.
#include "estimate/covariance/kernels/wiener.hpp"

namespace fdht::detail {
namespace {

template <class Real>
constexpr CovarianceFunctions<Real> covariance_functions = {
    transpose_pack<const Real, Real>, transpose_pack<Real, Real>, multiply_runs<Real>,
    filter_block<Real>};

}  // namespace

constinit const CovarianceKernels CovarianceKernels::FDHT_TARGET = {
    {covariance_functions<float>, covariance_functions<double>}};

}  // namespace fdht::detail
