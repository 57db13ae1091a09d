#include "pixels/outliers.hpp"

#include <algorithm>
#include <numeric>

#include "pixels/background.hpp"
#include "support/quantile.hpp"

namespace fdht::detail {
namespace {

/// Most images end here, after two fast passes.
template <class Real>
bool has_a_peak(std::span<const Real> pixels) {
  const PixelSums sums = sum_pixels(pixels);
  const double reach = std::min(5.0, std::sqrt(sums.count) / 3) * sums.deviation();
  const auto lowest = static_cast<Real>(sums.mean() - reach);
  const auto highest = static_cast<Real>(sums.mean() + reach);
  int outside = 0;
  for (const Real value : pixels) outside += (value < lowest ? 1 : 0) + (value > highest ? 1 : 0);
  return outside > 0;
}

template <class Real>
double median_of_neighbours(const Real* image, int size, int row, int column) {
  std::vector<double> values;
  for (int i = std::max(0, row - 1); i <= std::min(size - 1, row + 1); ++i) {
    for (int j = std::max(0, column - 1); j <= std::min(size - 1, column + 1); ++j) {
      if (i != row || j != column) values.push_back(image[i * size + j]);
    }
  }
  std::ranges::sort(values);
  return std::midpoint(values[values.size() / 2], values[(values.size() - 1) / 2]);
}

}  // namespace

template <class Real>
std::size_t replace_outliers(Real* image, int size) {
  const int area = size * size;
  if (!has_a_peak(std::span<const Real>(image, area))) return 0;

  constexpr int enough_for_quantiles = 4096;
  int stride = divide_up(area, enough_for_quantiles);
  while (std::gcd(stride, size) > 1) ++stride;  // Or it would see only some columns.
  std::vector<double> sample;
  for (int pixel = 0; pixel < area; pixel += stride) sample.push_back(image[pixel]);
  const double level = quantile(sample, 0.5);
  for (double& value : sample) value = std::abs(value - level);
  const double limit = 6 * quantile(sample, 0.95);
  if (limit == 0) return 0;  // In sparse counts, or a drawing, every mark stands out.

  std::vector<std::pair<int, double>> replacements;
  for (int pixel = 0; pixel < area; ++pixel) {
    const double excess = std::abs(image[pixel] - level);
    if (excess <= limit) continue;
    const double around = median_of_neighbours(image, size, pixel / size, pixel % size);
    if (std::abs(around - level) < 0.15 * excess) replacements.emplace_back(pixel, around);
  }
  for (const auto& [pixel, value] : replacements) image[pixel] = static_cast<Real>(value);
  return replacements.size();
}

template std::size_t replace_outliers(float*, int);
template std::size_t replace_outliers(double*, int);

}  // namespace fdht::detail
