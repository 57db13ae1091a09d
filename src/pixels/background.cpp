#include "pixels/background.hpp"

namespace fdht::detail {

int ring_of(int size, int row, int column) {
  return ceil_to_int(std::sqrt(square(row - size / 2) + square(column - size / 2)));
}

Annulus::Annulus(int size, int inner, int outer) : size_(size) {
  for (int row = 0; row < size; ++row) {
    for (int column = 0; column < size; ++column) {
      const int ring = ring_of(size, row, column);
      if (ring <= inner || ring > outer) continue;
      if (runs_.empty() || runs_.back().row != row ||
          runs_.back().column + runs_.back().length != column)
        runs_.push_back({row, column, 0});
      ++runs_.back().length;
    }
  }
}

// Each row is nearly symmetric, so the two directions can be fitted apart.
template <class Real>
Slope Annulus::slope(const Real* image, int first_row, int end_row) const {
  Sums rows, columns;
  double sum = 0, by_row = 0, by_column = 0;
  for (const auto [row, column, length] : runs_) {
    if (row < first_row || row >= end_row) continue;
    const Real* const pixels = image + row * size_ + column;
    const double count = length;
    // Summing the running sum weighs each pixel by its distance from the end.
    double in_run = 0, weighted = 0;
    for (int i = 0; i < length; ++i) weighted += in_run += pixels[i];
    sum += in_run;
    by_row += row * in_run;
    by_column += (column + count) * in_run - weighted;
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

template Slope Annulus::slope(const float*, int, int) const;
template Slope Annulus::slope(const double*, int, int) const;

}  // namespace fdht::detail
