// Compiled once for each instruction set, which FDHT_TARGET names.
#include "pixels/kernels/edit.hpp"
#include "pixels/kernels/speckle.hpp"
#include "pixels/kernels/tally.hpp"

namespace fdht::detail {

constinit const PixelKernels PixelKernels::FDHT_TARGET = {
    {{edit_image<float>}, {edit_image<double>}}};

constinit const SpeckleKernels SpeckleKernels::FDHT_TARGET = {detail::next_alike};

constinit const TallyKernels TallyKernels::FDHT_TARGET = {
    {tally_functions<float>, tally_functions<double>}};

}  // namespace fdht::detail
