#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>

#include "support/buffer.hpp"
#include "support/numbers.hpp"

namespace fdht::detail {

/// Fetches the arrays that a batch will need next, a little at each step of a loop that is busy
/// with arithmetic. Fetched when they are needed, they would cost a tenth of a transform.
class Readahead {
 public:
  Readahead() = default;
  /// Either array may be empty.
  template <class T>
  Readahead(std::span<const T> first, std::span<const T> second, std::size_t steps)
      : next_{reinterpret_cast<std::uintptr_t>(first.data()),
              reinterpret_cast<std::uintptr_t>(second.data())},
        strides_{divide_up(first.size_bytes(), steps), divide_up(second.size_bytes(), steps)} {}

  [[gnu::always_inline]] void skip(std::size_t steps) {
    next_[0] += steps * strides_[0];
    next_[1] += steps * strides_[1];
  }

  [[gnu::always_inline]] void step() {
    for (int array = 0; array < 2; ++array) {
      for (std::size_t byte = 0; byte < strides_[array]; byte += cache_line) {
        // NOLINTNEXTLINE(performance-no-int-to-ptr)
        __builtin_prefetch(reinterpret_cast<const void*>(next_[array] + byte), 0, 2);
      }
    }
    skip(1);
  }

 private:
  std::uintptr_t next_[2] = {};
  std::size_t strides_[2] = {};
};

/// Prefetches the outputs of the `length` items from `first` on, and the inputs of the items after
/// them. The batch has `count` items.
template <class T>
Readahead readahead_for(std::size_t first, std::size_t length, std::size_t count, const T* inputs,
                        std::size_t input_size, const T* outputs, std::size_t output_size,
                        std::size_t steps) {
  const std::size_t next = first + length;
  return {std::span(inputs + next * input_size, std::min(length, count - next) * input_size),
          std::span(outputs + first * output_size, length * output_size), steps};
}

}  // namespace fdht::detail
