// Compiled once for each instruction set, which FDHT_TARGET names.
#include "ball/kernels.hpp"

#include "ball/kernels/columns.hpp"
#include "ball/kernels/orders.hpp"
#include "ball/kernels/rotation.hpp"
#include "ball/kernels/slices.hpp"

namespace fdht::detail {
namespace {

template <class Real>
constexpr BallFunctions<Real> ball_functions = {
    {fold_columns<Real>, analyze_slices<Real>, analyze_orders<Real>},
    {unfold_columns<Real>, synthesize_slices<Real>, synthesize_orders<Real>},
    fill_quarter_turn<Real>,
    rotate_degree<Real>,
};

}  // namespace

constinit const BallKernels BallKernels::FDHT_TARGET = {
    {ball_functions<float>, ball_functions<double>}};

}  // namespace fdht::detail
