// Reads, computes and writes a series of items in batches. The three stages overlap, and the memory
// does not grow with the number of items.
#pragma once

#include <algorithm>
#include <functional>
#include <span>

#include "io/stack.hpp"
#include "job/reporter.hpp"

namespace fdht::detail {

/// Returns the number of items in a batch. They take 8 MB on one thread, and otherwise 4 MB for
/// each thread, within 32 to 256 MB; those sizes are judgements. The number is a multiple of
/// the one for a single thread, so that sums over such units do not depend on the threads.
std::size_t batch_size(std::size_t item_bytes, int threads);

/// Returns how many items stay in a core's own cache between being copied and being checked.
inline std::size_t items_in_cache(std::size_t item_bytes) {
  constexpr std::size_t cache_bytes = 256 << 10;  // The smallest L2 cache of current CPUs.
  return std::max<std::size_t>(1, cache_bytes / item_bytes);
}

/// Returns the number of size × size images of which every batch holds a multiple.
template <class Real>
std::size_t batch_unit(std::size_t size) {
  return batch_size(size * size * sizeof(Real), 1);
}

template <class Real>
struct Pipeline {
  /// A batch holds items `first` to `first + count - 1` of the series.
  struct Batch {
    std::size_t first, count;
    Real* in;
    Real* out;
  };

  /// While one batch is computed, the next is read and the previous one is written.
  void run(const Reporter& reporter, std::string_view stage) const;

  std::size_t count;
  int threads;
  std::size_t in_values, out_values;  ///< The numbers of values that each item reads and writes.
  std::function<void(const Batch&)> read, compute;
  io::StackWriter* writer;  ///< Null if nothing is written.
};

}  // namespace fdht::detail
