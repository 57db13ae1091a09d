// Compiled once for each instruction set, which FDHT_TARGET names.
#include "pixels/kernels/edit.hpp"

namespace fdht::detail {

constinit const PixelKernels PixelKernels::FDHT_TARGET = {
    {{edit_image<float>}, {edit_image<double>}}};

}  // namespace fdht::detail
