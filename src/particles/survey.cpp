#include "particles/survey.hpp"

#include <algorithm>

#include "particles/reader.hpp"
#include "pixels/outliers.hpp"
#include "support/quantile.hpp"

namespace fdht::detail {
namespace {

using Profiles = std::vector<RingProfile>;

/// Of the images that are not constant.
Profiles sample_profiles(const ParticleSet& set, const Reporter& reporter) {
  const int size = set.size();
  std::vector<double> image(square<std::size_t>(size));
  std::vector<int> rings;
  for (int pixel = 0; pixel < size * size; ++pixel)
    rings.push_back(ring_of(size, pixel / size, pixel % size));

  Profiles profiles;
  Reader reader(set);
  for (const std::size_t index :
       spread_sample(set, std::clamp<std::size_t>((1 << 23) / image.size(), 8, 256))) {
    reporter.poll();
    reader.read(index, 1, image.data());
    std::ranges::replace_if(
        image, [](double value) { return !std::isfinite(value); }, 0);
    replace_outliers(image.data(), size);
    RingProfile profile(image.data(), size, rings);
    const PixelSums all = profile.between(-1, size);
    if (!all.is_constant() && std::isfinite(all.squares)) profiles.push_back(std::move(profile));
  }
  return profiles;
}

template <class Measure>
double quantile_over(const Profiles& images, double fraction, const Measure& measure) {
  std::vector<double> values(images.size());
  std::ranges::transform(images, values.begin(), measure);
  return quantile(values, fraction);
}

/// The standard deviation of a measure of one image, from its difference between the halves.
template <class Measure>
double sampling_error(const Profiles& images, int inner, int outer, const Measure& measure) {
  constexpr double median_of_normal = 0.6745;
  return quantile_over(images, 0.5,
                       [&](const RingProfile& image) {
                         const double difference =
                             measure(image.halves[0].between(inner, outer), image) -
                             measure(image.halves[1].between(inner, outer), image);
                         return std::isfinite(difference) ? std::abs(difference) : 1;
                       }) /
         (2 * median_of_normal);
}

/// The background's levels in some rings.
struct Levels {
  Levels(const Profiles& images, int inner, int outer, int edge, double tolerated) {
    const auto level_of = [&](const RingProfile& image) {
      return image.between(inner, outer).mean();
    };
    const auto spread_of = [&](const RingProfile& image) {
      return image.between(-1, edge).deviation();
    };
    const double spread = quantile_over(images, 0.5, spread_of);
    const double error =
        sampling_error(images, inner, outer,
                       [](const PixelSums& sums, const auto& /*image*/) { return sums.mean(); });
    usual = quantile_over(images, 0.5, level_of);
    tolerance = tolerated * spread + 5 * error / std::sqrt(static_cast<double>(images.size()));
    differ = quantile_over(images, 0.9, [&](const RingProfile& image) {
               return std::abs(level_of(image) - usual);
             }) > 2 * tolerated * spread + 4 * error;
  }

  bool are_zero() const { return !differ && std::abs(usual) <= tolerance; }

  double usual, tolerance;
  bool differ;
};

/// Extraction makes each image's mean 0 outside a circle that the user chose.
bool is_normalised(const Profiles& images, int size) {
  std::vector<int> exact(size / 2 + 1);
  for (const RingProfile& image : images) {
    PixelSums outside = image.between(size / 2 + 1, size);
    for (int inner = size / 2; inner >= size / 8; --inner) {
      outside += image.between(inner, inner + 1);
      exact[inner] += std::abs(outside.mean()) < 2e-3 * outside.deviation() ? 1 : 0;
    }
  }
  return images.size() > 3 && std::ranges::max(exact) > 0.95 * static_cast<double>(images.size());
}

void survey_levels(const Profiles& images, int size, Survey& survey) {
  const NoisePlace place = survey.mask.noise_place;
  // Inside a mask, the particle's halo is never far.
  const double tolerated = place == NoisePlace::ring ? 0.2 : 0.02;
  const Levels levels(images, survey.inner, survey.outer, survey.mask.edge, tolerated);
  survey.level_tolerance = levels.tolerance;
  if (levels.are_zero()) return;
  // A large particle may reach into the background, but not into the corners.
  if (place == NoisePlace::corners &&
      (is_normalised(images, size) ||
       Levels(images, size / 2, survey.outer, survey.mask.edge, tolerated).are_zero()))
    return;
  survey.level = levels.usual;
  survey.levels_differ = levels.differ;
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
  if (survey.mask.noise_place == NoisePlace::top_of_band ||
      quantile_over(images, 0.5, spread_of) > cleanest)
    return;
  const double error = sampling_error(
      images, survey.inner, survey.outer,
      [](const PixelSums& sums, const auto& /*image*/) { return std::log(sums.deviation()); });
  survey.deviation = quantile_over(images, 0.5, deviation_of);
  survey.deviation_tolerance = std::max(1.25, std::exp(7 * error));
  survey.strong_spread = quantile_over(images, 0.9, spread_of);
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
  const int size = set.size();
  const Profiles images =
      size < smallest_with_a_background ? Profiles() : sample_profiles(set, reporter);
  const Mask mask = find_mask(images, size);
  Survey survey{mask};
  if (images.empty()) return survey;

  survey.inner = std::min(3 * size / 8, mask.edge - mask.ring_width());  // RELION's, if it can be.
  survey.outer = mask.edge;
  if (mask.noise_place == NoisePlace::top_of_band) {
    // A mask is filled with the background's level.
    survey.inner = before_tips(size);
    survey.outer = last_ring(size);
  }
  survey_levels(images, size, survey);
  survey_deviations(images, survey);
  return survey;
}

}  // namespace fdht::detail
