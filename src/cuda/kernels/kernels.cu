// Gives each kernel a plain name, by which the host finds it through the driver.
#include "cuda/kernels/conjugate_gradients.hpp"
#include "cuda/kernels/diagonal.hpp"
#include "cuda/kernels/product.hpp"
#include "cuda/kernels/ring_fft.hpp"
#include "cuda/kernels/transposition.hpp"

namespace fdht::detail::cuda {

#define FDHT_DEFINE_KERNEL(name, threads, blocks, ...)          \
  extern "C" __global__ void __launch_bounds__(threads, blocks) \
      name(const __grid_constant__ __VA_ARGS__ kernel) {        \
    run(kernel);                                                \
  }
FDHT_KERNELS(FDHT_DEFINE_KERNEL)

}  // namespace fdht::detail::cuda
