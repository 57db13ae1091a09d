// Compiled once for each instruction set, which FDHT_TARGET names.
#include "estimate/class2d/kernels/compare.hpp"

namespace fdht::detail::class2d {

constinit const ClassKernels ClassKernels::FDHT_TARGET = {class2d::together, top_scores, all_scores,
                                                          add_turned};

}  // namespace fdht::detail::class2d
