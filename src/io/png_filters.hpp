// What the reader and the writer of PNG share (W3C, Portable Network Graphics, second edition).
#pragma once

#include <cstdint>
#include <cstdlib>
#include <string_view>

namespace fdht::io::png {

inline constexpr std::string_view signature = "\x89PNG\r\n\x1a\n";

enum Filter { none, sub, up, average, paeth, filter_count };

/// Returns a filter's prediction of byte i of a row, from the row so far and the row above it.
/// `step` is the size of a pixel, rounded up to whole bytes.
inline int predict(int filter, const std::uint8_t* row, const std::uint8_t* above, std::size_t i,
                   std::size_t step) {
  const int left = i >= step ? row[i - step] : 0;
  const int top = above[i];
  if (filter == none) return 0;
  if (filter == sub) return left;
  if (filter == up) return top;
  if (filter == average) return (left + top) / 2;
  const int corner = i >= step ? above[i - step] : 0;
  const auto miss = [&](int value) { return std::abs(left + top - corner - value); };
  if (miss(left) <= miss(top) && miss(left) <= miss(corner)) return left;
  return miss(top) <= miss(corner) ? top : corner;
}

}  // namespace fdht::io::png
