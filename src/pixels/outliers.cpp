#include "pixels/outliers.hpp"

#include <algorithm>
#include <cstdlib>
#include <numeric>

#include "pixels/background.hpp"
#include "support/quantile.hpp"

namespace fdht::detail {
namespace {

constexpr double bulk = 0.95;         // The share of the pixels that set the scale,
constexpr double times_the_bulk = 6;  // and how far beyond them an outlier lies.

/// Enough pixels for quantiles.
template <class Real>
std::vector<double> sample_pixels(const Real* image, int size) {
  constexpr int enough = 4096;
  int stride = divide_up(size * size, enough);
  while (std::gcd(stride, size) > 1) ++stride;  // Or it would see only some columns.
  std::vector<double> sample;
  sample.reserve(enough);
  for (int pixel = 0; pixel < size * size; pixel += stride) sample.push_back(image[pixel]);
  return sample;
}

template <class Real>
int count_outside(std::span<const Real> values, double lowest, double highest) {
  const auto low = static_cast<Real>(lowest);
  const auto high = static_cast<Real>(highest);
  int outside = 0;
  for (const Real value : values) outside += (value < low ? 1 : 0) + (value > high ? 1 : 0);
  return outside;
}

/// Most images end here, after two fast passes, and most others after some counting.
template <class Real>
bool may_have_outliers(const Real* image, int size) {
  const std::span<const Real> pixels(image, size * size);
  const Sums sums = sums_of(pixels);
  const auto count_beyond = [&](auto values, double below, double above) {
    return count_outside(values, sums.mean() - below * sums.deviation(),
                         sums.mean() + above * sums.deviation());
  };
  const double reach = std::min(5.0, std::sqrt(sums.count) / 3);
  if (count_beyond(pixels, reach, reach) == 0) return false;

  // In deviations: the median is near the mean, and the bulk is wide, so the limit is far out.
  constexpr double near = 0.25, wide = 1.4, endless = 1e9;
  const std::vector<double> sample = sample_pixels(image, size);
  const auto share = [&](double below, double above) {
    return count_beyond(std::span(sample), below, above) / static_cast<double>(sample.size());
  };
  constexpr double safe = times_the_bulk * wide - 2 * near;
  return sample.size() < 1000 || share(near, endless) > 0.49 || share(endless, near) > 0.49 ||
         share(wide + near, wide + near) < 1.01 - bulk || count_beyond(pixels, safe, safe) > 0;
}

/// Finds the pixels of one image that are far from its level.
template <class Real>
class Outliers {
 public:
  Outliers(Real* image, int size, bool clusters) : image_(image), size_(size), clusters_(clusters) {
    std::vector<double> sample = sample_pixels(image, size);
    level_ = quantile(sample, 0.5);
    for (double& value : sample) value = std::abs(value - level_);
    limit_ = times_the_bulk * quantile(sample, bulk);
  }

  std::size_t replace() {
    if (limit_ == 0) return 0;  // In sparse counts, or a drawing, every mark stands out.
    is_seen_.resize(square<std::size_t>(size_));
    for (int pixel = 0; pixel < size_ * size_; ++pixel) {
      if (excess(pixel) > limit_ && !is_seen_[pixel]) judge(cluster_at(pixel));
    }
    for (const auto& [pixel, value] : replacements_) image_[pixel] = static_cast<Real>(value);
    return replacements_.size();
  }

 private:
  double excess(int pixel) const { return std::abs(image_[pixel] - level_); }

  std::vector<int> neighbours(int pixel) const {
    const auto [row, column] = std::div(pixel, size_);
    std::vector<int> found;
    for (int i = std::max(0, row - 1); i <= std::min(size_ - 1, row + 1); ++i) {
      for (int j = std::max(0, column - 1); j <= std::min(size_ - 1, column + 1); ++j) {
        if (i != row || j != column) found.push_back(i * size_ + j);
      }
    }
    return found;
  }

  struct Cluster {
    std::vector<int> pixels;
    std::vector<double> border;  ///< The values around it.
  };

  Cluster cluster_at(int first) {
    Cluster cluster{{first}, {}};
    is_seen_[first] = true;
    for (std::size_t next = 0; next < cluster.pixels.size(); ++next) {
      for (const int other : neighbours(cluster.pixels[next])) {
        if (excess(other) <= limit_) {
          cluster.border.push_back(image_[other]);
        } else if (!is_seen_[other]) {
          is_seen_[other] = true;
          cluster.pixels.push_back(other);
        }
      }
    }
    return cluster;
  }

  /// A spot or a line, with a step at its edge where an object would have a flank.
  bool is_defect(const Cluster& cluster) const {
    const auto span = [&](const auto& coordinate) {
      const auto [least, most] = std::ranges::minmax(cluster.pixels, {}, coordinate);
      return coordinate(most) - coordinate(least) + 1;
    };
    const int length = std::max(span([&](int pixel) { return pixel / size_; }),
                                span([&](int pixel) { return pixel % size_; }));
    if (std::ssize(cluster.pixels) > std::max(25, 3 * length)) return false;
    std::vector<double> around;
    for (const double value : cluster.border) around.push_back(std::abs(value - level_));
    const int weakest =
        std::ranges::min(cluster.pixels, {}, [&](int pixel) { return excess(pixel); });
    return quantile(around, 0.75) < 0.2 * excess(weakest);
  }

  void judge(Cluster cluster) {
    if (clusters_ && is_defect(cluster)) {
      const double median = quantile(cluster.border, 0.5);
      for (const int pixel : cluster.pixels) replacements_.emplace_back(pixel, median);
      return;
    }
    // One may still stand out from an object that it lies on.
    for (const int pixel : cluster.pixels) {
      std::vector<double> around;
      for (const int other : neighbours(pixel)) around.push_back(image_[other]);
      const auto is_dwarfed = [&](double value) {
        return std::abs(value - level_) < 0.1 * excess(pixel);
      };
      if (std::ranges::all_of(around, is_dwarfed))
        replacements_.emplace_back(pixel, quantile(around, 0.5));
    }
  }

  Real* image_;
  int size_;
  bool clusters_;
  double level_, limit_;
  std::vector<bool> is_seen_;
  std::vector<std::pair<int, double>> replacements_;
};

}  // namespace

template <class Real>
std::size_t replace_outliers(Real* image, int size, bool clusters) {
  return may_have_outliers(image, size) ? Outliers(image, size, clusters).replace() : 0;
}

template std::size_t replace_outliers(float*, int, bool);
template std::size_t replace_outliers(double*, int, bool);

}  // namespace fdht::detail
