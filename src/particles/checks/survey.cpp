#include "particles/checks/survey.hpp"

#include <algorithm>
#include <tuple>

#include "particles/checks/ctf_checks.hpp"
#include "particles/checks/empty_part.hpp"
#include "particles/checks/polarity.hpp"
#include "particles/set/reader.hpp"
#include "pixels/hole.hpp"
#include "pixels/outliers.hpp"
#include "support/quantile.hpp"

namespace fdht::detail {
namespace {

// The thresholds in this file are judgements, unless a comment derives one. They trade leaving a
// faint fault in place against repairing clean particles. tests/cli/test_repairs.py checks both
// sides on simulated particles.
//
// An image's "spread" is the standard deviation of its pixels. Levels and slopes are measured in
// units of it.

using Profiles = std::vector<RingProfile>;

/// Prevents a division by 0 where a region is constant.
constexpr double least_deviation = 1e-300;

/// Evenly spaced images of a set, with outlier pixels replaced. Constant images are left out.
class Sample {
 public:
  Sample(const ParticleSet& set, int size, const std::optional<Region>& region,
         bool clusters_are_defects, const Reporter& reporter)
      : size(size) {
    // The sample takes 32 MB, unless that would be too few or needlessly many images.
    constexpr int most_pixels = 1 << 23;
    constexpr std::size_t fewest_images = 4, most_images = 256;
    for (int pixel = 0; pixel < size * size; ++pixel)
      rings_.push_back(ring_of(size, pixel / size, pixel % size));
    const std::array<int, 2> shape = set.stored_shape();
    std::vector<float> stored(static_cast<std::size_t>(shape[0]) * shape[1]);
    Reader reader(set);
    for (const std::size_t index :
         spread_sample(set, std::clamp(most_pixels / rings_.size(), fewest_images, most_images))) {
      reporter.poll();
      std::vector<float> image(rings_.size());
      reader.read_stored(index, 1, stored.data());
      if (region) level_hole(rescaled(*region, shape), stored.data());
      copy_middle(stored.data(), shape, {size, size}, image.data());
      std::ranges::replace_if(
          image, [](float value) { return !std::isfinite(value); }, 0);
      replace_outliers(image.data(), size, clusters_are_defects);
      if (sums_of<float>(image).is_constant()) continue;
      profiles.emplace_back(image.data(), size, rings_);
      images.push_back(std::move(image));
    }
  }

  /// Fills any empty part of an image with copies of its own background, so that the statistics
  /// describe only what the images hold.
  void fill_empty_parts(const Survey& survey) {
    const PixelAnnulus disk(size, -1, survey.mask.edge);
    const PixelAnnulus background(size, survey.inner, survey.outer);
    for (std::size_t i = 0; i < images.size(); ++i) {
      float* const image = images[i].data();
      const EmptyPart empty(image, size, disk, background, survey.masked_pixels);
      if (empty.count() == 0 || empty.sums_of_others(disk, image).is_constant()) continue;
      std::vector<float> others;
      empty.for_each_other(background, image, [&](float pixel) { others.push_back(pixel); });
      std::size_t next = 0;
      empty.fill(image, [&] { return others[next++ % others.size()]; });
      profiles[i] = {image, size, rings_};
    }
  }

  void subtract_slopes(const PixelAnnulus& background) {
    for (std::size_t i = 0; i < images.size(); ++i) {
      subtract_slope(images[i].data(), size, background.slope(images[i].data()));
      profiles[i] = {images[i].data(), size, rings_};
    }
  }

  int size;
  std::vector<std::vector<float>> images;
  Profiles profiles;

 private:
  std::vector<int> rings_;
};

template <class Measure>
double quantile_over(const Profiles& images, double fraction, const Measure& measure) {
  std::vector<double> values(images.size());
  std::ranges::transform(images, values.begin(), measure);
  return quantile(values, fraction);
}

/// The standard error of a statistic of one image's rings (inner, outer]. The statistic's
/// difference between the upper and the lower half has twice that standard deviation.
template <class Difference>
double sampling_error(const Profiles& images, int inner, int outer, const Difference& difference) {
  const auto of_image = [&](const RingProfile& image) {
    const double found = difference(image, image.halves[0].between(inner, outer),
                                    image.halves[1].between(inner, outer));
    return std::isfinite(found) ? std::abs(found) : 1;
  };
  return quantile_over(images, 0.5, of_image) / (2 * median_of_normal);
}

/// The distribution, over images, of the mean of the rings (inner, outer], in spreads.
struct Levels {
  Levels(const Profiles& images, int inner, int outer, int edge)
      : count(static_cast<double>(images.size())) {
    const auto spread_of = [&](const RingProfile& image) {
      return std::max(image.between(-1, edge).deviation(), least_deviation);
    };
    const auto level_of = [&](const RingProfile& image) {
      return image.between(inner, outer).mean() / spread_of(image);
    };
    median = quantile_over(images, 0.5, level_of);
    scatter = quantile_over(
        images, 0.9, [&](const RingProfile& image) { return std::abs(level_of(image) - median); });
    error = sampling_error(images, inner, outer,
                           [&](const RingProfile& image, const Sums& a, const Sums& b) {
                             return (a.mean() - b.mean()) / spread_of(image);
                           });
  }

  /// Whether the levels differ from 0 by no more than `tolerated` and noise explain.
  bool are_zero(double tolerated) const {
    // All three are in standard errors. Gaussian noise alone gives a scatter of 1.64, and the
    // margin allows for small samples.
    constexpr double median_limit = 5, scatter_limit = 2.1, scatter_margin = 8;
    return std::abs(median) <= tolerated + median_limit * error / std::sqrt(count) &&
           scatter <= tolerated + (scatter_limit + scatter_margin / std::sqrt(count)) * error;
  }

  double count, median;
  double error;    ///< The standard error of one image's level.
  double scatter;  ///< The 90th percentile of the distance from the median.
};

/// Finds the radius, in pixels, outside which extraction made each image's mean 0, if it did.
std::optional<int> normalised_outside(const Profiles& images, int size) {
  // This share of the images must have a mean below the limit, in standard deviations. Few images
  // could pass by chance, so their limit is close to rounding.
  constexpr double share_at_zero = 0.8, limit = 2e-3, limit_for_few = 1e-5;
  constexpr std::size_t few = 3;
  std::vector<std::vector<double>> levels(size / 2 + 1);
  for (const RingProfile& image : images) {
    Sums outside = image.between(size / 2 + 1, size);
    for (int inner = size / 2; inner >= size / 8; --inner) {
      outside += image.between(inner, inner + 1);
      levels[inner].push_back(
          outside.is_constant() ? 1 : std::abs(outside.mean()) / outside.deviation());
    }
  }
  std::optional<int> best;
  double least = images.size() > few ? limit : limit_for_few;
  for (int inner = size / 8; inner <= size / 2; ++inner) {
    if (const double level = quantile(levels[inner], share_at_zero); level < least)
      std::tie(best, least) = std::pair(inner, level);
  }
  return best;
}

/// The root mean square of the mean radial profile out to a third of the box, in spreads.
double profile_strength(const Profiles& images, int size, const Survey& survey) {
  RingSums pooled(size);
  for (const RingProfile& image : images) {
    const double level = image.between(survey.inner, survey.outer).mean();
    const double spread = image.between(-1, size).deviation();
    for (int ring = 0; ring <= size / 3; ++ring)
      pooled[ring].add((image.between(ring - 1, ring).mean() - level) / spread);
  }
  Sums profile;
  for (int ring = 1; ring <= size / 3; ++ring)
    profile += {1.0 * ring, 0, ring * square(pooled[ring].mean())};
  return std::sqrt(profile.squares / profile.count);
}

/// The background level, in spreads, that the particle or the halo of its CTF may explain.
double tolerated_level(const ParticleSet& set, const Profiles& images, int size,
                       bool any_premultiplied, const Survey& survey) {
  // A filament crosses the background.
  constexpr double for_helices = 0.3;
  // The level of a premultiplied image has passed through the CTF too, so subtracting a wrong one
  // makes an error that is divided by the CTF twice.
  constexpr double for_premultiplied = 0.2;
  // Other sets get a floor, plus a share of the particle's radial profile. The share grows as a
  // mask moves the background closer to the particle.
  constexpr double floor = 0.01, in_corners = 0.015, in_far_ring = 0.05, in_near_ring = 0.25;
  constexpr double far_radius = 0.43;  // As a fraction of the box.

  const auto is_helical = [](const ParticleTable* table) {
    return table->has_label("rlnHelicalTubeID") || table->has_label("rlnAnglePsiPrior");
  };
  if (std::ranges::any_of(set.tables(), is_helical)) return for_helices;
  if (any_premultiplied) return for_premultiplied;
  const Mask& mask = survey.mask;
  const double strength = profile_strength(images, size, survey);
  const bool is_far = mask.edge > far_radius * size && !mask.is_smooth;
  const double in_ring = is_far ? in_far_ring : in_near_ring;
  return floor + strength * (mask.noise_place != NoisePlace::ring ? in_corners : in_ring);
}

/// Sets has_slopes and outlier_slope, and flattens the sample if it slopes. A real slope is the
/// same in both halves of an image, so their difference measures the noise.
void survey_slopes(Sample& sample, double tolerated, Survey& survey) {
  // Noise alone gives the rises a Rayleigh distribution, whose 90th percentile is √(2 ln 10) = 2.15
  // standard errors. The limit lies above that, and the margin allows for small samples.
  constexpr double noise_limit = 3.5, error_margin = 3;
  // The smallest rise that counts, in spreads: for a whole set, and for a single image.
  constexpr double least_for_set = 0.02, least_for_image = 0.1;
  // A single image's rise must also be this many times the set's 90th percentile.
  constexpr double outlier_factor = 3;

  const int size = sample.size;
  const PixelAnnulus background(size, survey.inner, survey.outer);
  std::vector<double> rises, errors;
  for (std::size_t i = 0; i < sample.images.size(); ++i) {
    const float* const image = sample.images[i].data();
    const double spread = sample.profiles[i].between(-1, size).deviation();
    const double difference = background.slope(image, 0, size / 2).per_column -
                              background.slope(image, size / 2).per_column;
    rises.push_back(background.slope(image).rise(size) / spread);
    errors.push_back(Slope{difference / 2}.rise(size) / spread);
  }
  const double error = quantile(errors, 0.5) / median_of_normal *
                       (1 + error_margin / std::sqrt(static_cast<double>(errors.size())));
  const double steep = quantile(rises, 0.9);
  survey.has_slopes = steep > noise_limit * error + least_for_set + 2 * tolerated;
  survey.outlier_slope = least_for_image + 2 * tolerated + outlier_factor * steep;
  if (survey.has_slopes) sample.subtract_slopes(background);
}

/// Sets has_levels, outlier_level, level and steps_at_the_mask.
void survey_levels(const Profiles& images, int size, double tolerated, bool is_normalised,
                   Survey& survey) {
  // A single image's level is an outlier beyond all of these: in spreads, in multiples of the set's
  // scatter, and in standard errors.
  constexpr double least_for_image = 0.1, outlier_scatters = 4, outlier_errors = 7;
  // A mask's fill makes a step if it is this many spreads from the mean inside the mask.
  constexpr double least_step = 2;

  const Mask& mask = survey.mask;
  const bool is_unmasked = mask.noise_place == NoisePlace::corners;
  const Levels levels(images, survey.inner, survey.outer, mask.edge);
  // A large particle may reach into the background, but not into the corners.
  survey.has_levels =
      !is_normalised && !levels.are_zero(tolerated) &&
      !(is_unmasked && Levels(images, size / 2, survey.outer, mask.edge).are_zero(tolerated));
  const double usual_limit =
      is_normalised ? 0
                    : std::abs(levels.median) + std::max(outlier_scatters * levels.scatter,
                                                         outlier_errors * levels.error);
  survey.outlier_level = std::max(least_for_image, tolerated + usual_limit);
  if (!survey.has_levels) return;
  survey.level = quantile_over(images, 0.5, [&](const RingProfile& image) {
    return image.between(survey.inner, survey.outer).mean();
  });
  survey.steps_at_the_mask =
      !is_unmasked &&
      quantile_over(images, 0.5, [&](const RingProfile& image) {
        const Sums inside = image.between(-1, mask.edge);
        return std::abs(inside.mean() - image.between(before_tips(size), size).mean()) -
               least_step * inside.deviation();
      }) > 0;
}

/// Sets deviation, deviation_tolerance and spread_p98, if the background is noise.
void survey_deviations(const Profiles& images, Survey& survey) {
  // If the image's spread is more than this many times the background's, the background may hold
  // only the particle's fringes, and no noise.
  constexpr double most_spread = 3;
  // An image's noise may differ from the median by this factor, or by this many standard errors.
  constexpr double least_tolerance = 1.25, outlier_errors = 7;

  const auto deviation_of = [&](const RingProfile& image) {
    return image.between(survey.inner, survey.outer).deviation();
  };
  const auto spread_of = [&](const RingProfile& image) {
    const double level = image.between(survey.inner, survey.outer).mean();
    return image.between(-1, survey.mask.edge).spread_about(level) /
           std::max(deviation_of(image), least_deviation);
  };
  if (!survey.mask.has_background() || quantile_over(images, 0.5, spread_of) > most_spread) return;
  const double error =
      sampling_error(images, survey.inner, survey.outer,
                     [](const RingProfile& /*image*/, const Sums& a, const Sums& b) {
                       return std::log(a.deviation() / b.deviation());
                     });
  survey.deviation = quantile_over(images, 0.5, deviation_of);
  survey.deviation_tolerance = std::max(least_tolerance, std::exp(outlier_errors * error));
  survey.spread_p98 = quantile_over(images, 0.98, spread_of);
}

/// The factor by which downsampling scales the noise's standard deviation. It is measured, because
/// it depends on the noise's spectrum.
double deviation_left_in_box(const Sample& sample, const Source& source, const Survey& survey) {
  const std::size_t size = sample.size;
  const std::size_t box = std::max(2L, std::lround(sample.size / source.box_scale()));
  const auto in_box = [&](int ring) { return static_cast<int>(ring / source.box_scale()); };
  const PixelAnnulus background(static_cast<int>(box), in_box(survey.inner), in_box(survey.outer));
  std::vector<float> small(box * box);
  std::vector<double> shares;
  for (std::size_t i = 0; i < sample.images.size(); ++i) {
    downsample(View<const float, 3>(sample.images[i], {1, size, size}), {small, {1, box, box}}, 1);
    const double share = background.sums(small.data()).deviation() /
                         sample.profiles[i].between(survey.inner, survey.outer).deviation();
    if (share > 0 && std::isfinite(share)) shares.push_back(share);
  }
  return shares.empty() ? 1 / source.box_scale() : quantile(shares, 0.5);
}

}  // namespace

std::vector<std::size_t> spread_sample(const ParticleSet& set, std::size_t count) {
  std::vector<std::size_t> images(std::min(count, set.count()));
  for (std::size_t i = 1; i < images.size(); ++i)
    images[i] = i * (set.count() - 1) / (images.size() - 1);
  return images;
}

Survey survey_images(const ParticleSet& set, const Reporter& reporter,
                     const std::optional<Region>& region) {
  constexpr int smallest_with_a_background = 8;
  const int size = std::ranges::min(set.source().unpadded_shape());
  if (size < smallest_with_a_background) return {find_mask({}, size)};
  const bool clusters_are_defects = has_ctfs(set);
  Sample sample(set, size, region, clusters_are_defects, reporter);
  const Profiles& images = sample.profiles;
  const Mask mask = find_mask(images, size);
  Survey survey{mask, clusters_are_defects};
  if (images.empty()) return survey;

  const bool is_unmasked = mask.noise_place == NoisePlace::corners;
  const std::optional<int> circle = is_unmasked ? normalised_outside(images, size) : std::nullopt;
  const int usual_circle = 3 * size / 8;  // RELION's default background radius.
  // If no background is left, the level is read from the mask's fill in the corners.
  survey.inner = mask.has_background()
                     ? circle.value_or(std::min(usual_circle, mask.edge - mask.ring_width()))
                     : before_tips(size);
  survey.outer = mask.has_background() ? mask.edge : last_ring(size);
  if (mask.noise_place == NoisePlace::ring)
    survey.masked_pixels = masked_in_all(sample.images, size, mask.edge);
  if (mask.has_background()) sample.fill_empty_parts(survey);

  const bool any_premultiplied = any_in_state(set, CtfState::premultiplied);
  const double tolerated = tolerated_level(set, images, size, any_premultiplied, survey);
  if (is_unmasked) survey_slopes(sample, tolerated, survey);
  survey_levels(images, size, tolerated, circle.has_value(), survey);
  // The noise of premultiplied images depends on their defocus.
  if (!any_premultiplied) survey_deviations(images, survey);
  if (survey.deviation > 0)
    survey.opposite_share = opposite_share(sample.images, images, size, survey.inner, survey.outer);
  if (survey.deviation > 0 && set.source().box_scale() != 1)
    survey.deviation_in_box = deviation_left_in_box(sample, set.source(), survey);
  return survey;
}

}  // namespace fdht::detail
