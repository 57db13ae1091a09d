#include "pixels/background.hpp"

namespace fdht::detail {

int ring_of(int size, int row, int column) {
  return ceil_to_int(std::sqrt(square(row - size / 2) + square(column - size / 2)));
}

Annulus::Annulus(int size, int inner, int outer) {
  std::size_t pixel = 0;
  for (int row = 0; row < size; ++row) {
    for (int column = 0; column < size; ++column, ++pixel) {
      const int ring = ring_of(size, row, column);
      if (ring <= inner || ring > outer) continue;
      if (runs_.empty() || runs_.back().first + runs_.back().second != pixel)
        runs_.emplace_back(pixel, 0);
      ++runs_.back().second;
    }
  }
}

}  // namespace fdht::detail
