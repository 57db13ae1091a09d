#include "particles/checks/polarity.hpp"

#include <algorithm>

#include "math/linear_algebra.hpp"
#include "support/dot.hpp"
#include "support/quantile.hpp"

namespace fdht::detail {
namespace {

// The thresholds in this file are judgements, unless a comment says otherwise. They would rather
// miss a mix than warn of a set that has none.

/// Returns how far the background varies between the blocks of an 8 × 8 grid, as the standard
/// deviation of the white noise that would vary as much.
double unevenness_of(const float* image, int size, const PixelAnnulus& background) {
  constexpr int across = 8;
  std::vector<Sums> blocks(square<std::size_t>(across));
  background.for_each_run(image, [&](std::span<const float> run) {
    for (const float& pixel : run) {
      const auto index = static_cast<int>(&pixel - image);
      blocks[index / size * across / size * across + index % size * across / size].add(pixel);
    }
  });
  std::erase_if(blocks, [](const Sums& block) { return block.count == 0; });
  const double level = background.sums(image).mean();
  double squares = 0;
  for (const Sums& block : blocks) squares += block.count * square(block.mean() - level);
  return std::sqrt(squares / std::max(1.0, static_cast<double>(blocks.size()) - 1));
}

/// The sums of the squared radii of the pixels in the rings (inner, outer].
Sums squared_radii(const RingProfile& image, int inner, int outer) {
  Sums sums;
  for (int ring = inner + 1; ring <= outer; ++ring) {
    const double count = image.between(ring - 1, ring).count, value = square<double>(ring);
    sums += {count, count * value, count * square(value)};
  }
  return sums;
}

/// Fits the pixels of the rings (inner, outer] with a + b r², and returns b.
double curvature_of(const RingProfile& image, int inner, int outer) {
  const Sums radii = squared_radii(image, inner, outer);
  if (radii.count == 0 || radii.is_constant()) return 0;
  double products = 0;
  for (int ring = inner + 1; ring <= outer; ++ring)
    products += image.between(ring - 1, ring).sum * (square(ring) - radii.mean());
  return products / (radii.count * radii.variance());
}

/// What the check needs of one image, in units of the standard deviation of all its pixels.
struct ContrastClues {
  ContrastClues(const RingProfile& image, double unevenness_in_pixels, int size, int inner,
                int outer) {
    const Sums background = image.between(inner, outer);
    const double spread = image.between(-1, size).deviation();
    unevenness = unevenness_in_pixels / spread;
    deviation = background.deviation() / spread;
    const double curvature = curvature_of(image, size / 2, outer);
    const double far_out = squared_radii(image, inner, outer).mean();
    // The profile has about 18 bands, out to RELION's default background radius.
    const int width = std::max(1, size / 48);
    for (int ring = 0; ring + width <= 3 * size / 8; ring += width) {
      const Sums sums = image.between(ring, ring + width);
      const double weight = std::sqrt(sums.count) / spread;
      profile.push_back(weight * (sums.mean() - background.mean()));
      bowl.push_back(weight * curvature *
                     (squared_radii(image, ring, ring + width).mean() - far_out));
    }
  }

  /// It is 1 for white noise, and more with film, a ramp of ice or neighbours.
  double relative_unevenness() const { return deviation > 0 ? unevenness / deviation : 0; }

  std::vector<double> profile;
  std::vector<double> bowl;      ///< The profile of the paraboloid that fits the corners.
  double unevenness, deviation;  ///< Both describe the background.
};

template <class Measure>
double quantile_of_clues(const std::vector<ContrastClues>& images, double fraction,
                         const Measure& measure) {
  std::vector<double> values(images.size());
  std::ranges::transform(images, values.begin(), measure);
  return quantile(values, fraction);
}

/// Film or a ramp of ice can make the centre of a box darker than its background, but it also makes
/// that background uneven. This leaves out the boxes that are more uneven than the rest.
void keep_calm_boxes(std::vector<ContrastClues>& images) {
  constexpr double times_the_lower_quartile = 1.5;
  const double limit = times_the_lower_quartile *
                       quantile_of_clues(images, 0.25, &ContrastClues::relative_unevenness);
  std::erase_if(images,
                [&](const ContrastClues& image) { return image.relative_unevenness() > limit; });
}

/// Scores on the first principal component of the radial profiles. Bright and dark particles get
/// opposite signs.
struct ContrastScores {
  std::vector<double> strengths;
  /// The magnitude that the usual background could give an empty box, beyond that of white noise.
  double from_background = 0;
};

/// There are no scores if the component belongs to the ice, since it goes on into the corners.
ContrastScores contrast_scores(const std::vector<ContrastClues>& images) {
  // Both are fitted to simulated edges and ramps. Their scores are about 3 times the unevenness,
  // and the corners explain 23 to 70% of them. For real particles, that share is below 0.
  constexpr double reach_of_unevenness = 3, most_from_corners = 0.2;
  const auto bands = static_cast<int>(images[0].profile.size());
  Matrix products(bands, bands);
  for (const ContrastClues& image : images) {
    for (int j = 0; j < bands * bands; ++j)
      products.values[j] += image.profile[j / bands] * image.profile[j % bands];
  }
  const Eigenpairs shared = leading_eigenpairs(products, 0, 1);
  if (shared.values.empty()) return {};
  ContrastScores scores;
  double from_corners = 0;
  for (const ContrastClues& image : images) {
    scores.strengths.push_back(dot(image.profile.data(), shared.vectors[0], bands));
    from_corners += scores.strengths.back() * dot(image.bowl.data(), shared.vectors[0], bands);
  }
  if (from_corners > most_from_corners * sums_of<double>(scores.strengths).squares) return {};
  const double excess = quantile_of_clues(images, 0.5, [](const ContrastClues& image) {
    return square(image.unevenness) - square(image.deviation);
  });
  scores.from_background = reach_of_unevenness * std::sqrt(std::max(0.0, excess));
  return scores;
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
double share_of_images(const ContrastScores& scores) {
  // Derived: the magnitude of a Gaussian has its 30th percentile at 0.385 / 0.674 of its median.
  constexpr double ratio_for_noise = 0.57;
  // That ratio has a standard error of 0.7 / √count, so this is a margin of 3.4 errors.
  constexpr double margin = 2.4;
  // An image's sign counts if its magnitude is above this fraction of the median.
  constexpr double clear_sign = 0.8;
  const std::vector<double>& strengths = scores.strengths;
  std::vector<double> magnitudes(strengths.size());
  std::ranges::transform(strengths, magnitudes.begin(),
                         [](double value) { return std::abs(value); });
  const double median = quantile(magnitudes, 0.5);
  if (median <= scores.from_background) return 0;
  const double least = ratio_for_noise + margin / std::sqrt(static_cast<double>(strengths.size()));
  return quantile(magnitudes, 0.3) > least * median ? rarer_share(strengths, clear_sign * median)
                                                    : 0;
}

/// Finds a mix of faint particles too, if each contrast comes in long runs of images.
double share_of_runs(const ContrastScores& scores) {
  // A run of this many images counts if its mean is this many standard errors from 0. The runs
  // overlap, so that one of them fits into any stretch of 40 images.
  constexpr std::size_t run = 32, stride = 8;
  constexpr double significant = 5;
  // Empty boxes dilute the mean, so it is this quantile that must exceed the background's share.
  constexpr double among_the_particles = 0.75;
  std::vector<double> significances;
  for (std::size_t first = 0; first + run <= scores.strengths.size(); first += stride) {
    const std::span<const double> strengths = std::span(scores.strengths).subspan(first, run);
    const Sums sums = sums_of(strengths);
    std::vector<double> along_the_mean;
    for (const double value : strengths) along_the_mean.push_back(sums.mean() < 0 ? -value : value);
    if (quantile(along_the_mean, among_the_particles) > scores.from_background)
      significances.push_back(sums.mean() / sums.error_of_mean());
  }
  return rarer_share(significances, significant);
}

}  // namespace

double opposite_share(std::span<const std::vector<float>> pixels,
                      std::span<const RingProfile> images, int size, int inner, int outer) {
  constexpr std::size_t fewest_images = 64;  // Two runs.
  if (images.size() < fewest_images) return 0;
  const PixelAnnulus background(size, inner, outer);
  std::vector<ContrastClues> clues;
  for (std::size_t i = 0; i < images.size(); ++i)
    clues.emplace_back(images[i], unevenness_of(pixels[i].data(), size, background), size, inner,
                       outer);
  keep_calm_boxes(clues);
  const ContrastScores scores = contrast_scores(clues);
  if (scores.strengths.empty()) return 0;
  const double share = share_of_images(scores);
  return share > 0 ? share : share_of_runs(scores);
}

}  // namespace fdht::detail
