#pragma once

#include <cmath>
#include <cstddef>

#include "support/numbers.hpp"

namespace fdht::detail {

/// The pixels that the basis covers. x and y are row and column, counted from the centre pixel.
struct Disk {
  int size;
  double radius;

  int centre() const { return size / 2; }
  std::size_t pixels() const { return static_cast<std::size_t>(size) * size; }
  /// Returns the factor that turns a Bessel zero into cycles per pixel.
  double cycles_per_pixel() const { return 1 / (2 * pi * radius); }
  std::size_t index(int x, int y) const {
    return static_cast<std::size_t>(x + centre()) * size + (y + centre());
  }
  bool contains_squared(int squared_distance) const { return std::sqrt(squared_distance) < radius; }
  bool contains(int x, int y) const { return contains_squared(x * x + y * y); }
  /// Returns the largest |x| inside the disk.
  int extent() const { return ceil_to_int(radius) - 1; }
  /// Returns the largest |y| inside the disk on row x, or -1 if there is none.
  int half_chord(int x) const {
    int y = static_cast<int>(std::sqrt(std::fmax(0, radius * radius - x * x))) + 1;
    while (y >= 0 && !contains(x, y)) --y;
    return y;
  }
};

}  // namespace fdht::detail
