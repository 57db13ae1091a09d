#include "particles/checks/survey.hpp"

#include <algorithm>
#include <tuple>

#include "particles/checks/ctf_checks.hpp"
#include "particles/checks/polarity.hpp"
#include "particles/set/reader.hpp"
#include "pixels/outliers.hpp"
#include "support/quantile.hpp"

namespace fdht::detail {
namespace {

using Profiles = std::vector<RingProfile>;

/// Some of a set's images, without their outliers. None is constant.
class Sample {
 public:
  Sample(const ParticleSet& set, bool clusters_are_defects, const Reporter& reporter)
      : size(set.stored_size()) {
    for (int pixel = 0; pixel < size * size; ++pixel)
      rings_.push_back(ring_of(size, pixel / size, pixel % size));
    Reader reader(set);
    for (const std::size_t index :
         spread_sample(set, std::clamp<std::size_t>((1 << 23) / rings_.size(), 4, 256))) {
      reporter.poll();
      std::vector<float> image(rings_.size());
      reader.read_stored(index, 1, image.data());
      std::ranges::replace_if(
          image, [](float value) { return !std::isfinite(value); }, 0);
      replace_outliers(image.data(), size, clusters_are_defects);
      if (sums_of<float>(image).is_constant()) continue;
      profiles.emplace_back(image.data(), size, rings_);
      images.push_back(std::move(image));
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

/// The standard deviation of a measure of one image, from how it differs between the halves.
template <class Difference>
double sampling_error(const Profiles& images, int inner, int outer, const Difference& difference) {
  const auto of_image = [&](const RingProfile& image) {
    const double found = difference(image, image.halves[0].between(inner, outer),
                                    image.halves[1].between(inner, outer));
    return std::isfinite(found) ? std::abs(found) : 1;
  };
  return quantile_over(images, 0.5, of_image) / (2 * median_of_normal);
}

/// The background's levels in some rings, each over the spread of its image.
struct Levels {
  Levels(const Profiles& images, int inner, int outer, int edge)
      : count(static_cast<double>(images.size())) {
    const auto spread_of = [&](const RingProfile& image) {
      return std::max(image.between(-1, edge).deviation(), 1e-300);
    };
    const auto level_of = [&](const RingProfile& image) {
      return image.between(inner, outer).mean() / spread_of(image);
    };
    usual = quantile_over(images, 0.5, level_of);
    scatter = quantile_over(
        images, 0.9, [&](const RingProfile& image) { return std::abs(level_of(image) - usual); });
    error = sampling_error(images, inner, outer,
                           [&](const RingProfile& image, const Sums& a, const Sums& b) {
                             return (a.mean() - b.mean()) / spread_of(image);
                           });
  }

  bool are_zero(double tolerated) const {
    return std::abs(usual) <= tolerated + 5 * error / std::sqrt(count) &&
           scatter <= tolerated + (2.1 + 8 / std::sqrt(count)) * error;
  }

  double count, usual, error;
  double scatter;  ///< Which nine in ten stay within.
};

/// Extraction makes each image's mean 0 outside a circle that the user chose.
std::optional<int> normalised_outside(const Profiles& images, int size) {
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
  double least = images.size() > 3 ? 2e-3 : 1e-5;
  for (int inner = size / 8; inner <= size / 2; ++inner) {
    if (const double level = quantile(levels[inner], 0.8); level < least)
      std::tie(best, least) = std::pair(inner, level);
  }
  return best;
}

/// The root mean square of the images' mean radial profile, over their spread.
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

/// How much of the particle, or of its CTF's halo, the background may hold.
double tolerated_level(const ParticleSet& set, const Profiles& images, bool any_premultiplied,
                       const Survey& survey) {
  const auto is_helical = [](const ParticleTable* table) {
    return table->has_label("rlnHelicalTubeID") || table->has_label("rlnAnglePsiPrior");
  };
  if (std::ranges::any_of(set.tables(), is_helical)) return 0.3;  // A filament crosses it.
  // Their level has passed the CTF too, and a wrong one would be divided by it twice.
  if (any_premultiplied) return 0.2;
  const Mask& mask = survey.mask;
  const double strength = profile_strength(images, set.stored_size(), survey);
  const bool is_far = mask.edge > 0.43 * set.stored_size() && !mask.is_smooth;
  return 0.01 + strength * (mask.noise_place != NoisePlace::ring ? 0.015 : is_far ? 0.05 : 0.25);
}

/// A slope of the whole background is the same in both halves, and one of the noise is not.
void survey_slopes(Sample& sample, double tolerated, Survey& survey) {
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
  // Noise alone puts nine in ten rises below 2.15 errors.
  const double error = quantile(errors, 0.5) / median_of_normal *
                       (1 + 3 / std::sqrt(static_cast<double>(errors.size())));
  const double steep = quantile(rises, 0.9);
  survey.has_slopes = steep > 3.5 * error + 0.02 + 2 * tolerated;
  survey.odd_slope = 0.1 + 2 * tolerated + 3 * steep;
  if (survey.has_slopes) sample.subtract_slopes(background);
}

void survey_levels(const Profiles& images, int size, double tolerated, bool is_normalised,
                   Survey& survey) {
  const Mask& mask = survey.mask;
  const bool is_unmasked = mask.noise_place == NoisePlace::corners;
  const Levels levels(images, survey.inner, survey.outer, mask.edge);
  // A large particle may reach into the background, but not into the corners.
  survey.has_levels =
      !is_normalised && !levels.are_zero(tolerated) &&
      !(is_unmasked && Levels(images, size / 2, survey.outer, mask.edge).are_zero(tolerated));
  const double usual_limit =
      is_normalised ? 0 : std::abs(levels.usual) + std::max(4 * levels.scatter, 7 * levels.error);
  survey.odd_level = std::max(0.1, tolerated + usual_limit);
  if (!survey.has_levels) return;
  survey.level = quantile_over(images, 0.5, [&](const RingProfile& image) {
    return image.between(survey.inner, survey.outer).mean();
  });
  survey.steps_at_the_mask =
      !is_unmasked &&
      quantile_over(images, 0.5, [&](const RingProfile& image) {
        const Sums inside = image.between(-1, mask.edge);
        return std::abs(inside.mean() - image.between(before_tips(size), size).mean()) -
               2 * inside.deviation();
      }) > 0;
}

void survey_deviations(const Profiles& images, Survey& survey) {
  const auto deviation_of = [&](const RingProfile& image) {
    return image.between(survey.inner, survey.outer).deviation();
  };
  const auto spread_of = [&](const RingProfile& image) {
    const double level = image.between(survey.inner, survey.outer).mean();
    return image.between(-1, survey.mask.edge).spread_about(level) /
           std::max(deviation_of(image), 1e-300);
  };
  // Beside a particle so much stronger, the background may be only its fringes.
  constexpr double cleanest = 3;
  if (!survey.mask.has_background() || quantile_over(images, 0.5, spread_of) > cleanest) return;
  const double error =
      sampling_error(images, survey.inner, survey.outer,
                     [](const RingProfile& /*image*/, const Sums& a, const Sums& b) {
                       return std::log(a.deviation() / b.deviation());
                     });
  survey.deviation = quantile_over(images, 0.5, deviation_of);
  survey.deviation_tolerance = std::max(1.25, std::exp(7 * error));
  survey.strong_spread = quantile_over(images, 0.98, spread_of);
}

/// Shrinking keeps only the noise's low frequencies, and so a share that depends on its colour.
double deviation_left_in_box(const Sample& sample, const Source& source, const Survey& survey) {
  const std::size_t size = sample.size;
  const std::size_t box = source.size();
  const auto in_box = [&](int ring) { return static_cast<int>(ring / source.box_scale()); };
  const PixelAnnulus background(source.size(), in_box(survey.inner), in_box(survey.outer));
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

Survey survey_images(const ParticleSet& set, const Reporter& reporter) {
  constexpr int smallest_with_a_background = 8;
  const int size = set.stored_size();
  if (size < smallest_with_a_background) return {find_mask({}, size)};
  const bool clusters_are_defects = has_ctfs(set);
  Sample sample(set, clusters_are_defects, reporter);
  const Profiles& images = sample.profiles;
  const Mask mask = find_mask(images, size);
  Survey survey{mask, clusters_are_defects};
  if (images.empty()) return survey;

  const bool is_unmasked = mask.noise_place == NoisePlace::corners;
  const std::optional<int> circle = is_unmasked ? normalised_outside(images, size) : std::nullopt;
  const int usual_circle = 3 * size / 8;  // RELION's.
  // Without a background, a mask is filled with its level.
  survey.inner = mask.has_background()
                     ? circle.value_or(std::min(usual_circle, mask.edge - mask.ring_width()))
                     : before_tips(size);
  survey.outer = mask.has_background() ? mask.edge : last_ring(size);

  const bool any_premultiplied = any_in_state(set, CtfState::premultiplied);
  const double tolerated = tolerated_level(set, images, any_premultiplied, survey);
  if (is_unmasked) survey_slopes(sample, tolerated, survey);
  survey_levels(images, size, tolerated, circle.has_value(), survey);
  // The noise of premultiplied images depends on their defocus.
  if (!any_premultiplied) survey_deviations(images, survey);
  if (survey.deviation > 0)
    survey.opposite_share = opposite_share(images, size, survey.inner, survey.outer);
  if (survey.deviation > 0 && set.source().box_scale() != 1)
    survey.deviation_in_box = deviation_left_in_box(sample, set.source(), survey);
  return survey;
}

}  // namespace fdht::detail
