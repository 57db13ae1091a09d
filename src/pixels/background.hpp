// The level and the spread of an image's pixels, ring by ring.
#pragma once

#include <array>
#include <climits>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include "support/numbers.hpp"

namespace fdht::detail {

struct PixelSums {
  double mean() const { return sum / count; }
  double variance() const { return std::fmax(0, squares / count - square(mean())); }
  double deviation() const { return std::sqrt(variance()); }
  /// To the rounding of the sums.
  bool is_constant() const { return variance() <= 1e-13 * square(mean()); }
  /// The root mean square of the distance from `level`.
  double spread_about(double level) const { return std::sqrt(variance() + square(mean() - level)); }

  void add(double value) { *this += {1, value, value * value}; }
  PixelSums& operator+=(const PixelSums& other) {
    return *this = {count + other.count, sum + other.sum, squares + other.squares};
  }

  double count = 0, sum = 0, squares = 0;
};

template <class Real>
PixelSums sum_pixels(std::span<const Real> pixels) {
  constexpr std::size_t chains = 8;  // Independent sums, so that the loop vectorises.
  std::array<double, chains> sums{}, squares{};
  const std::size_t whole = pixels.size() / chains * chains;
  for (std::size_t i = 0; i < whole; i += chains) {
    for (std::size_t j = 0; j < chains; ++j) {
      sums[j] += pixels[i + j];
      squares[j] += square<double>(pixels[i + j]);
    }
  }
  PixelSums total{static_cast<double>(whole)};
  for (std::size_t j = 0; j < chains; ++j) total += {0, sums[j], squares[j]};
  for (const Real value : pixels.subspan(whole)) total.add(value);
  return total;
}

/// Ring k holds the pixels more than k - 1, and at most k, from the centre pixel.
int ring_of(int size, int row, int column);
inline int last_ring(int size) { return ring_of(size, 0, 0); }

/// Of the plane that fits some pixels best.
struct Slope {
  /// The change from the centre to the rim, in the steepest direction.
  double rise(int size) const { return std::hypot(per_row, per_column) * size / 2; }

  double per_row = 0, per_column = 0;
};

/// The rings after `inner`, up to `outer`.
class Annulus {
 public:
  Annulus(int size, int inner, int outer);

  /// Calls visit with each run of its pixels.
  template <class Pixel, class Visit>
  void for_each_run(Pixel* image, const Visit& visit) const {
    for (const Run& run : runs_) visit(std::span(image + run.row * size_ + run.column, run.length));
  }

  template <class Real>
  PixelSums sums(const Real* image) const {
    PixelSums total;
    for_each_run(image, [&](std::span<const Real> run) { total += sum_pixels(run); });
    return total;
  }

  /// Of its pixels in these rows, or in all.
  template <class Real>
  Slope slope(const Real* image, int first_row = 0, int end_row = INT_MAX) const;

 private:
  struct Run {
    int row, column, length;
  };

  int size_;
  std::vector<Run> runs_;
};

/// Leaves the centre pixel as it is.
template <class Real>
void subtract_slope(Real* image, int size, const Slope& slope) {
  const int centre = size / 2;
  for (int x = -centre; x < size - centre; ++x) {
    for (int y = -centre; y < size - centre; ++y, ++image)
      *image = static_cast<Real>(*image - slope.per_row * x - slope.per_column * y);
  }
}

}  // namespace fdht::detail
