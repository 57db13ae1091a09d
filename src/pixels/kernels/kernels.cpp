// Compiled once for each instruction set, which FDHT_TARGET names.
#include "pixels/kernels/edit.hpp"
#include "pixels/kernels/tally.hpp"

namespace fdht::detail {

constinit const PixelKernels PixelKernels::FDHT_TARGET = {
    {{edit_image<float>}, {edit_image<double>}}};

constinit const TallyKernels TallyKernels::FDHT_TARGET = {
    {tally_functions<float>, tally_functions<double>}};

}  // namespace fdht::detail
