#include "particles/checks/polarity.hpp"

#include <algorithm>

#include "math/linear_algebra.hpp"
#include "support/dot.hpp"
#include "support/quantile.hpp"

namespace fdht::detail {
namespace {

// The thresholds in this file are judgements, unless a comment derives one. They would rather miss
// a mix than warn of a set that has none.

/// Each image's score on the first principal component of the radial profiles. Bright and dark
/// particles get opposite signs.
std::vector<double> profile_strengths(std::span<const RingProfile> images, int size, int inner,
                                      int outer) {
  // The profiles have about 18 bands, out to RELION's default background radius.
  const int width = std::max(1, size / 48);
  const int bands = 3 * size / 8 / width;
  Matrix profiles(static_cast<int>(images.size()), bands), products(bands, bands);
  for (int i = 0; i < profiles.rows; ++i) {
    const double level = images[i].between(inner, outer).mean();
    const double spread = images[i].between(-1, size).deviation();
    for (int band = 0; band < bands; ++band) {
      const Sums sums = images[i].between(band * width, (band + 1) * width);
      profiles[i][band] = (sums.mean() - level) * std::sqrt(sums.count) / spread;
    }
    for (int j = 0; j < bands * bands; ++j)
      products.values[j] += profiles[i][j / bands] * profiles[i][j % bands];
  }
  const Eigenpairs shared = leading_eigenpairs(products, 0, 1);
  std::vector<double> strengths(images.size());
  for (int i = 0; i < profiles.rows && !shared.values.empty(); ++i)
    strengths[i] = dot(profiles[i], shared.vectors[0], bands);
  return strengths;
}

/// Among the values of magnitude above `limit`, the fraction that have the rarer sign.
double rarer_share(const std::vector<double>& values, double limit) {
  const auto count_of = [&](double sign) {
    return static_cast<double>(
        std::ranges::count_if(values, [&](double value) { return sign * value > limit; }));
  };
  return std::min(count_of(1), count_of(-1)) / std::max(1.0, count_of(1) + count_of(-1));
}

/// Finds a mix of strong particles, in any order. Noise takes both signs too, but many of its
/// values are near 0.
double share_of_images(const std::vector<double>& strengths) {
  // Derived: the magnitude of a Gaussian has its 30th percentile at 0.385 / 0.674 of its median.
  constexpr double ratio_for_noise = 0.57;
  // That ratio has a standard error of 0.7 / √count, so this is a margin of 3.4 errors.
  constexpr double margin = 2.4;
  // An image's sign counts if its magnitude is above this fraction of the median.
  constexpr double clear_sign = 0.8;
  std::vector<double> magnitudes(strengths.size());
  std::ranges::transform(strengths, magnitudes.begin(),
                         [](double value) { return std::abs(value); });
  const double median = quantile(magnitudes, 0.5);
  const double least = ratio_for_noise + margin / std::sqrt(static_cast<double>(strengths.size()));
  return quantile(magnitudes, 0.3) > least * median ? rarer_share(strengths, clear_sign * median)
                                                    : 0;
}

/// Finds a mix of faint particles too, if each contrast comes in long runs of images.
double share_of_runs(const std::vector<double>& strengths) {
  // A run of this many images counts if its mean is this many standard errors from 0.
  constexpr std::size_t run = 32;
  constexpr double significant = 5;
  std::vector<double> significances;
  for (std::size_t first = 0; first + run <= strengths.size(); first += run) {
    const Sums sums = sums_of(std::span(strengths).subspan(first, run));
    significances.push_back(sums.mean() / sums.error_of_mean());
  }
  return rarer_share(significances, significant);
}

}  // namespace

double opposite_share(std::span<const RingProfile> images, int size, int inner, int outer) {
  constexpr std::size_t fewest_images = 64;  // Two runs.
  if (images.size() < fewest_images) return 0;
  const std::vector<double> strengths = profile_strengths(images, size, inner, outer);
  const double share = share_of_images(strengths);
  return share > 0 ? share : share_of_runs(strengths);
}

}  // namespace fdht::detail
