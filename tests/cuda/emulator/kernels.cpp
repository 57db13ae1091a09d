// Compiles the GPU's kernels for the CPU, beside a few with planted faults.
#include <algorithm>
#include <array>

#include "blocks.hpp"
#include "cuda/kernels/conjugate_gradients.hpp"
#include "cuda/kernels/diagonal.hpp"
#include "cuda/kernels/product.hpp"
#include "cuda/kernels/ring_fft.hpp"
#include "cuda/kernels/transposition.hpp"

namespace fdht::emulator {
namespace {

using namespace detail::cuda;

template <class Arguments>
void body_of(const void* arguments) {
  run(*static_cast<const Arguments*>(arguments));
}

enum class Fault {
  none,
  no_barrier,
  blocks_overlap,
  past_the_array,
  past_shared_memory,
  divergent_barrier
};

/// Each block reverses its own part of an array, through shared memory.
template <Fault Planted>
void reverse(const void* arguments) {
  const int part = Planted == Fault::blocks_overlap ? 0 : block_index();
  float* const values = *static_cast<float* const*>(arguments) + part * thread_count();
  auto* const shared = static_cast<float*>(shared_memory());
  const int i = thread_index();
  shared[i] = values[Planted == Fault::past_the_array ? i + 1 : i];
  if (Planted != Fault::no_barrier && (Planted != Fault::divergent_barrier || i > 0)) barrier();
  values[i] = shared[thread_count() - i - (Planted == Fault::past_shared_memory ? 0 : 1)];
}

#define FDHT_LIST(name, threads, blocks, ...) \
  Kernel{#name, body_of<__VA_ARGS__>, sizeof(__VA_ARGS__), threads},
#define FDHT_PLANT(fault) \
  Kernel { "planted_" #fault, reverse<Fault::fault>, sizeof(float*), 1024 }
constexpr std::array kernels = {FDHT_KERNELS(FDHT_LIST) FDHT_PLANT(none),
                                FDHT_PLANT(no_barrier),
                                FDHT_PLANT(blocks_overlap),
                                FDHT_PLANT(past_the_array),
                                FDHT_PLANT(past_shared_memory),
                                FDHT_PLANT(divergent_barrier)};

}  // namespace

const Kernel* find_kernel(std::string_view name) {
  const auto* const found = std::ranges::find(kernels, name, &Kernel::name);
  return found == kernels.end() ? nullptr : found;
}

}  // namespace fdht::emulator
