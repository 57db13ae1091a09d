// Compiled once for each instruction set, which FDHT_TARGET names.
#include "disk/panels/kernels.hpp"

#include "disk/panels/kernels/panels.hpp"

namespace fdht::detail {
namespace {

template <class Real>
constexpr PanelStages<Real> panel_stages = {spread_panel<Real>, gather_panel<Real>,
                                            analyze_panel<Real>, synthesize_panel<Real>};

}  // namespace

constinit const PanelKernels PanelKernels::FDHT_TARGET = {
    {panel_stages<float>, panel_stages<double>}};

}  // namespace fdht::detail
