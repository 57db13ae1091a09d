// Holds the kernels as nvcc compiled them. The driver picks the code that suits each GPU.
#include "cuda/driver.hpp"

#ifdef FDHT_KERNEL_IMAGE
#include FDHT_KERNEL_CHECKSUM
asm(".pushsection .rodata\n"
    ".balign 64\n"
    ".hidden fdht_kernel_image\n"
    ".globl fdht_kernel_image\n"
    "fdht_kernel_image:\n"
    ".incbin \"" FDHT_KERNEL_IMAGE
    "\"\n"
    ".popsection");
extern "C" const char fdht_kernel_image[];
#endif

namespace fdht::detail::cuda {

const void* kernel_image() {
#ifdef FDHT_KERNEL_IMAGE
  return fdht_kernel_image;
#else
  return nullptr;
#endif
}

int kernel_cuda_version() { return FDHT_CUDA_MAJOR; }

}  // namespace fdht::detail::cuda
