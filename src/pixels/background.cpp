#include "pixels/background.hpp"

#include <algorithm>

namespace fdht::detail {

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
  const auto from_row = [&](int row) {
    return std::ranges::lower_bound(runs_, row, {}, &RowRun::row);
  };
  const std::span<const RowRun> runs(from_row(first_row), from_row(std::max(first_row, end_row)));
  const Tally tally = kernels_->tally(Extra::places, image, size_, runs);
  Sums rows, columns;
  for (const auto [row, column, length] : runs) {
    const auto count = static_cast<double>(length);
    const double middle = column + (count - 1) / 2;
    rows += {count, count * row, count * square(row)};
    columns += {count, count * middle, count * (square(middle) + (square(count) - 1) / 12)};
  }
  const auto fit = [&](const Sums& places, double products) {
    return places.variance() > 0
               ? (products - places.mean() * tally.sums.sum) / (places.count * places.variance())
               : 0;
  };
  return {fit(rows, tally.by_row), fit(columns, tally.by_column)};
}

template Slope PixelAnnulus::slope(const float*, int, int) const;
template Slope PixelAnnulus::slope(const double*, int, int) const;

}  // namespace fdht::detail
