#include "pixels/background.hpp"

#include <algorithm>

namespace fdht::detail {
namespace {

/// The sums of the values, and of each times its index.
template <class Real>
std::array<double, 2> first_moments(const Real* values, int count) {
  constexpr int chains = 8;  // Independent sums, so that the loop vectorises.
  std::array<double, chains> sums{}, by_block{};
  int first = 0;
  for (; first + chains <= count; first += chains) {
#pragma GCC unroll 8  // GCC otherwise keeps the sums in memory.
    for (int j = 0; j < chains; ++j) {
      sums[j] += values[first + j];
      by_block[j] += static_cast<double>(first) * values[first + j];
    }
  }
  double sum = 0, by_index = 0;
  for (int j = 0; j < chains; ++j) {
    const double last = first + j < count ? values[first + j] : 0;
    sum += sums[j] + last;
    by_index += by_block[j] + j * sums[j] + (first + j) * last;
  }
  return {sum, by_index};
}

}  // namespace

int ring_of(int size, int row, int column) {
  return ceil_to_int(std::sqrt(square(row - size / 2) + square(column - size / 2)));
}

// This takes a few steps for each row, so that repairs can afford a new annulus for every batch.
PixelAnnulus::PixelAnnulus(int size, int inner, int outer) : size_(size) {
  const int centre = size / 2;
  for (int row = 0; row < size; ++row) {
    // Returns how far the rings up to `last` reach from the centre column, or -1 if they miss the
    // row.
    const auto reach = [&](int last) {
      const double room = square<double>(last) - square(row - centre);
      return last < 0 || room < 0 ? -1 : static_cast<int>(std::min<double>(size, std::sqrt(room)));
    };
    const auto add = [&](int first, int last) {
      first = std::max(first, 0);
      last = std::min(last, size - 1);
      if (first <= last) runs_.push_back({row, first, last - first + 1});
    };
    const int hole = reach(inner), rim = reach(outer);
    add(centre - rim, hole < 0 ? centre + rim : centre - hole - 1);
    if (hole >= 0) add(centre + hole + 1, centre + rim);
  }
}

template <class Real>
Slope PixelAnnulus::slope(const Real* image, int first_row, int end_row) const {
  Sums rows, columns;
  double sum = 0, by_row = 0, by_column = 0;
  for (const auto [row, column, length] : runs_) {
    if (row < first_row || row >= end_row) continue;
    const auto [in_run, by_place] = first_moments(image + row * size_ + column, length);
    const double count = length;
    sum += in_run;
    by_row += row * in_run;
    by_column += column * in_run + by_place;
    const double middle = column + (count - 1) / 2;
    rows += {count, count * row, count * square(row)};
    columns += {count, count * middle, count * (square(middle) + (square(count) - 1) / 12)};
  }
  const auto fit = [&](const Sums& places, double products) {
    return places.variance() > 0
               ? (products - places.mean() * sum) / (places.count * places.variance())
               : 0;
  };
  return {fit(rows, by_row), fit(columns, by_column)};
}

template Slope PixelAnnulus::slope(const float*, int, int) const;
template Slope PixelAnnulus::slope(const double*, int, int) const;

}  // namespace fdht::detail
