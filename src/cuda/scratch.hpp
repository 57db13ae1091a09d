// The buffers between the stages, which all calls on a basis share.
#pragma once

#include <mutex>

#include "cuda/tables/tables.hpp"

namespace fdht::detail::cuda {

template <class Real>
class Scratch {
 public:
  /// The caller must hold a Device::Scope.
  Scratch(const Tables<Real>& tables, std::size_t most_bytes, const Device& device);
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch();

  /// While this lives, one call may queue work that uses the buffers. On the GPU, that work starts
  /// after the work of the turn before, whatever their streams. This holds for a graph's replays
  /// too.
  class Turn {
   public:
    Turn(const Scratch& scratch, Stream stream, bool is_capturing);
    Turn(const Turn&) = delete;
    Turn& operator=(const Turn&) = delete;
    /// This also runs when a call fails halfway, so that the next one waits for what it queued.
    ~Turn() noexcept(false);  // NOLINT(bugprone-exception-escape)

   private:
    const Scratch& scratch_;
    std::lock_guard<std::mutex> lock_;
    Stream stream_;
    bool is_capturing_;
    int exceptions_ = std::uncaught_exceptions();
  };

  /// How many groups of images fit in the scratch memory, and the stride between them.
  struct Capacity {
    int groups;
    std::size_t stride;
  };

  std::size_t bytes() const { return memory_.bytes(); }

  Capacity for_transforms, for_least_squares;
  // Each stage reads one of these two buffers, and writes the other.
  Pack<Real>*pixels_or_orders, *samples_or_functions;
  /// The vectors of least squares lie between the groups, so fewer groups fit then.
  Pack<Real>*solution, *best, *residual, *direction;
  double* sums;
  Progress* progress;
  int* busy;
  Outcome* outcomes;

 private:
  const Device& device_;
  Memory memory_;
  Event last_turn_ = nullptr;
  mutable std::mutex mutex_;
};

}  // namespace fdht::detail::cuda
