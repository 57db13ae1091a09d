// What a test can change and observe in the emulated driver.
#pragma once

#include <cstdint>

namespace fdht::emulator {

/// The driver exports this as fdht_emulator. tests/emulated.py repeats its fields.
struct Controls {
  std::int64_t version = 13000;
  std::int64_t devices = 2;
  std::int64_t memory_bytes = std::int64_t{12} << 30;
  std::int64_t shared_bytes = 96 << 10;  ///< A V100 has this much for a block.
  std::int64_t init_status = 0;
  std::int64_t load_status = 0;
  /// This many more launches succeed, and then one fails. A negative number means that all do.
  std::int64_t launches_before_failure = -1;
  /// If this is set, unknown memory counts as device 0's, any handle is the default stream, and
  /// work runs at once. The arrays of a library on the CPU can then stand in for CUDA arrays.
  std::int64_t takes_host_arrays = 0;
  const char* idle_kernel = nullptr;  ///< The kernel of this name does nothing.

  std::int64_t allocations = 0;
  std::int64_t bytes_in_use = 0;
  std::int64_t waits = 0;  ///< This counts the calls that make the host wait.
  std::int64_t launches = 0;
  const void* last_stream = nullptr;
};

}  // namespace fdht::emulator
