#pragma once

#include <cstddef>

namespace fdht::detail {

/// Calls visit(first, count) for each run of indices below `total` that are wanted.
template <class Wanted, class Visit>
void for_each_run(std::size_t total, const Wanted& is_wanted, const Visit& visit) {
  for (std::size_t first = 0, end = 0; first < total; first = ++end) {
    while (end < total && is_wanted(end)) ++end;
    if (end > first) visit(first, end - first);
  }
}

}  // namespace fdht::detail
