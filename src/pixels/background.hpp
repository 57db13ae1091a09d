// The level and the spread of an image's pixels, ring by ring.
#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <span>
#include <utility>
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

/// The rings after `inner`, up to `outer`.
class Annulus {
 public:
  Annulus(int size, int inner, int outer);

  /// Calls visit with each run of its pixels.
  template <class Pixel, class Visit>
  void for_each_run(Pixel* image, const Visit& visit) const {
    for (const auto& [start, length] : runs_) visit(std::span(image + start, length));
  }

  template <class Real>
  PixelSums sums(const Real* image) const {
    PixelSums total;
    for_each_run(image, [&](std::span<const Real> run) { total += sum_pixels(run); });
    return total;
  }

 private:
  std::vector<std::pair<std::size_t, std::size_t>> runs_;
};

}  // namespace fdht::detail
