// Compiled once for each instruction set, which FDHT_TARGET names.
#include "estimate/reconstruction/kernels/slices.hpp"

namespace fdht::detail::map3d {

constinit const SliceKernels SliceKernels::FDHT_TARGET = {
    sine_at_points, slice_at_points, compare_slice, compare_by_shell, insert_slice};

}  // namespace fdht::detail::map3d
