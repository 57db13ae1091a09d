// Runs the blocks of one launch on the CPU.
#pragma once

#include <string_view>

namespace fdht::emulator {

struct Kernel {
  std::string_view name;
  void (*body)(const void* arguments);
  std::size_t argument_bytes;
  unsigned most_threads;
};

/// Returns null for an unknown name.
const Kernel* find_kernel(std::string_view name);

/// Blocks and threads run in a shuffled order, and shared memory starts as NaN. It aborts if only
/// some threads of a block reach a barrier. One launch runs at a time.
void run_blocks(const Kernel& kernel, const void* arguments, unsigned blocks, unsigned threads,
                unsigned shared_bytes);

}  // namespace fdht::emulator
