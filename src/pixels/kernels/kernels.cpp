// Compiled once for each instruction set, which FDHT_TARGET names.
#include "pixels/kernels/edit.hpp"

namespace fdht::detail {

constinit const PixelKernels PixelKernels::FDHT_TARGET = {
    {{make_trip<float>}, {make_trip<double>}}};

}  // namespace fdht::detail
