#include "particles/checks/polarity.hpp"

#include <algorithm>

#include "math/linear_algebra.hpp"
#include "support/dot.hpp"
#include "support/quantile.hpp"

namespace fdht::detail {
namespace {

/// How much each image holds of the radial profile that they share, whatever its sign.
std::vector<double> profile_strengths(std::span<const RingProfile> images, int size, int inner,
                                      int outer) {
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

double rarer_share(const std::vector<double>& values, double limit) {
  const auto count_of = [&](double sign) {
    return static_cast<double>(
        std::ranges::count_if(values, [&](double value) { return sign * value > limit; }));
  };
  return std::min(count_of(1), count_of(-1)) / std::max(1.0, count_of(1) + count_of(-1));
}

/// For strong particles, in any order. Noise takes both signs too, but is often near 0.
double share_of_images(const std::vector<double>& strengths) {
  constexpr double ratio_for_noise = 0.57;
  std::vector<double> magnitudes(strengths.size());
  std::ranges::transform(strengths, magnitudes.begin(),
                         [](double value) { return std::abs(value); });
  const double usual = quantile(magnitudes, 0.5);
  const double least = ratio_for_noise + 2.4 / std::sqrt(static_cast<double>(strengths.size()));
  return quantile(magnitudes, 0.3) > least * usual ? rarer_share(strengths, 0.8 * usual) : 0;
}

/// For faint ones too, if the two kinds follow each other.
double share_of_runs(const std::vector<double>& strengths) {
  constexpr std::size_t run = 32;
  std::vector<double> significances;
  for (std::size_t first = 0; first + run <= strengths.size(); first += run) {
    const Sums sums = sums_of(std::span(strengths).subspan(first, run));
    significances.push_back(sums.mean() / sums.error_of_mean());
  }
  return rarer_share(significances, 5);
}

}  // namespace

double opposite_share(std::span<const RingProfile> images, int size, int inner, int outer) {
  constexpr std::size_t enough = 64;
  if (images.size() < enough) return 0;
  const std::vector<double> strengths = profile_strengths(images, size, inner, outer);
  const double share = share_of_images(strengths);
  return share > 0 ? share : share_of_runs(strengths);
}

}  // namespace fdht::detail
