// This is a file of its own, so that a program which only prints it does not link the kernels.
#include "fdht/cuda.hpp"

std::string_view fdht::cuda::built_for() { return FDHT_CUDA_BUILT_FOR; }
