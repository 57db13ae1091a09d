// Streams batches through three stages that overlap, in memory that does not grow with their
// number.
#pragma once

#include <algorithm>
#include <functional>
#include <span>

#include "io/stack.hpp"
#include "job/reporter.hpp"

namespace fdht::detail {

/// 8 MB for one thread, and otherwise 4 MB for each, from 32 to 256 MB. It is a multiple of the
/// size for one thread, so that sums over such units do not depend on the threads.
std::size_t batch_size(std::size_t item_bytes, int threads);

/// As many as stay in a core's own cache between being copied and being checked.
inline std::size_t items_in_cache(std::size_t item_bytes) {
  return std::max<std::size_t>(1, (256 << 10) / item_bytes);
}

/// The unit of batches, for square images.
template <class Real>
std::size_t batch_unit(std::size_t size) {
  return batch_size(size * size * sizeof(Real), 1);
}

template <class Real>
struct Pipeline {
  /// Items `first` to `first + count - 1` of the series.
  struct Batch {
    std::size_t first, count;
    Real* in;
    Real* out;
  };

  /// While one batch is computed, the next is read and the last is written.
  void run(const Reporter& reporter, std::string_view stage) const;

  std::size_t count;
  int threads;
  std::size_t in_values, out_values;  ///< For each item.
  std::function<void(const Batch&)> read, compute;
  io::StackWriter* writer;  ///< May be null.
};

}  // namespace fdht::detail
