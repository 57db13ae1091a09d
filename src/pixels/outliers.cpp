#include "pixels/outliers.hpp"

#include <algorithm>
#include <cstdlib>
#include <numeric>

#include "pixels/background.hpp"
#include "support/quantile.hpp"

namespace fdht::detail {
namespace {

// The thresholds in this file are judgements. Lower ones catch fainter defects, but begin to damage
// real objects.

/// An outlier lies `times_the_bulk` times as far from the median as the `bulk` quantile of all such
/// distances. For Gaussian noise that is 6 × 1.96, or about 12 standard deviations.
constexpr double bulk = 0.95;
constexpr double times_the_bulk = 6;

/// A defect is a spot of up to this many pixels, or a line of up to this width.
constexpr int largest_spot = 25, widest_line = 3;
/// A defect ends in a step: the `border_quantile` of its border is below `highest_border` times its
/// weakest pixel. All are measured from the image's median.
constexpr double border_quantile = 0.75, highest_border = 0.2;
/// A single pixel is an outlier if all its neighbours are below this share of it.
constexpr double highest_neighbour = 0.1;

/// Returns an even sample of the pixels, large enough for quantiles.
template <class Value, class Real>
std::vector<Value> sample_pixels(const Real* image, int size) {
  constexpr int enough = 4096;
  int stride = divide_up(size * size, enough);
  while (std::gcd(stride, size) > 1) ++stride;  // Otherwise it would see only some columns.
  std::vector<Value> sample(divide_up(size * size, stride));
  for (std::size_t i = 0; i < sample.size(); ++i) sample[i] = image[i * stride];
  return sample;
}

/// A quick test with no sorting. One pass clears most images, and some counting clears most
/// others.
template <class Real>
bool may_have_outliers(const Real* image, int size) {
  const std::span<const Real> pixels(image, size * size);
  const Tally tally = tally_of(pixels);
  const Sums sums = tally.sums;
  const auto has_any_beyond = [&](double deviations) {
    return std::max(sums.mean() - tally.lowest, tally.highest - sums.mean()) >
           deviations * sums.deviation();
  };
  // An image with no pixel beyond `reach` standard deviations is clear. An outlier among n pixels
  // inflates the deviation, and so lies at most √n of them out.
  constexpr double longest_reach = 5;
  const double reach = std::min(longest_reach, std::sqrt(sums.count) / 3);
  if (!has_any_beyond(reach)) return false;

  // These are in standard deviations. If the median is `near` the mean and the bulk is at least
  // `wide`, then no pixel within `safe` of the mean is an outlier.
  constexpr double near = 0.25, wide = 1.4, endless = 1e9;
  const std::vector<Real> sample = sample_pixels<Real>(image, size);
  const auto share = [&](double below, double above) {
    const auto low = static_cast<Real>(sums.mean() - below * sums.deviation());
    const auto high = static_cast<Real>(sums.mean() + above * sums.deviation());
    int outside = 0;
    for (const Real value : sample) outside += (value < low ? 1 : 0) + (value > high ? 1 : 0);
    return outside / static_cast<double>(sample.size());
  };
  constexpr double safe = times_the_bulk * wide - 2 * near;
  constexpr std::size_t smallest_sample = 1000;  // With fewer, the margins of 0.01 are too thin.
  constexpr double nearly_half = 0.49, just_over_all = 1.01;
  return sample.size() < smallest_sample || share(near, endless) > nearly_half ||
         share(endless, near) > nearly_half ||
         share(wide + near, wide + near) < just_over_all - bulk || has_any_beyond(safe);
}

/// Finds and replaces the pixels of one image that are far from its median.
template <class Real>
class Outliers {
 public:
  Outliers(Real* image, int size, bool clusters) : image_(image), size_(size), clusters_(clusters) {
    std::vector<double> sample = sample_pixels<double>(image, size);
    level_ = quantile(sample, 0.5);
    for (double& value : sample) value = std::abs(value - level_);
    limit_ = times_the_bulk * quantile(sample, bulk);
  }

  std::size_t replace() {
    if (limit_ == 0) return 0;  // Nearly all pixels are equal, as in sparse counts or a drawing.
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

  /// Returns whether the cluster is a spot or a line with a sharp edge. A real object fades
  /// gradually.
  bool is_defect(const Cluster& cluster) const {
    const auto span = [&](const auto& coordinate) {
      const auto [least, most] = std::ranges::minmax(cluster.pixels, {}, coordinate);
      return coordinate(most) - coordinate(least) + 1;
    };
    const int length = std::max(span([&](int pixel) { return pixel / size_; }),
                                span([&](int pixel) { return pixel % size_; }));
    if (std::ssize(cluster.pixels) > std::max(largest_spot, widest_line * length)) return false;
    std::vector<double> around;
    for (const double value : cluster.border) around.push_back(std::abs(value - level_));
    const int weakest =
        std::ranges::min(cluster.pixels, {}, [&](int pixel) { return excess(pixel); });
    return quantile(around, border_quantile) < highest_border * excess(weakest);
  }

  void judge(Cluster cluster) {
    if (clusters_ && is_defect(cluster)) {
      const double median = quantile(cluster.border, 0.5);
      for (const int pixel : cluster.pixels) replacements_.emplace_back(pixel, median);
      return;
    }
    // A single pixel may still stand out from an object that it lies on.
    for (const int pixel : cluster.pixels) {
      std::vector<double> around;
      for (const int other : neighbours(pixel)) around.push_back(image_[other]);
      const auto is_dwarfed = [&](double value) {
        return std::abs(value - level_) < highest_neighbour * excess(pixel);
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
