#pragma once

#include <cstddef>

namespace fdht::detail {

/// Numbers from 1, both included.
struct NumberRange {
  std::size_t first = 0, last = 0;
};

}  // namespace fdht::detail
