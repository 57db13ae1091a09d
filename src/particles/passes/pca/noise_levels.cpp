#include "particles/passes/pca/noise_levels.hpp"

#include <numeric>

#include "job/pipeline.hpp"
#include "support/dot.hpp"
#include "support/numbers.hpp"

namespace fdht::detail {
namespace {

/// A few thousand images, in runs spread over the set, fix the noise's spectrum well enough. With
/// one thousand, its lowest frequencies stray enough to raise the denoising error by a tenth.
template <class Real>
class NoiseSample {
 public:
  explicit NoiseSample(const ParticleSet& set)
      : run_(batch_unit<Real>(set.stored_size())),
        stride_(divide_up<std::size_t>(set.count(), 4000)) {}

  bool contains(std::size_t image) const { return image / run_ % stride_ == 0; }

  /// A run at a time, so that the sums do not depend on the batches.
  void add(View<const Real, 3> images, NoiseEstimator& noise) const { add(images, noise, 0, 1); }
  void add_if_contained(const Prepared<Real>& batch, NoiseEstimator& noise) const {
    add(batch.pixels, noise, batch.first, stride_);
  }

 private:
  void add(View<const Real, 3> images, NoiseEstimator& noise, std::size_t first,
           std::size_t stride) const {
    for (std::size_t i = 0; i < images.shape(0); i += run_) {
      if ((first + i) / run_ % stride == 0)
        noise.add(images.slice(i, std::min(run_, images.shape(0) - i)));
    }
  }

  std::size_t run_, stride_;
};

double inner_radius(const Mask& mask, double radius) {
  if (mask.noise_place == NoisePlace::corners) return radius;
  if (!mask.has_background()) return mask.edge / 2.0;
  return std::min<double>(radius, mask.edge - mask.ring_width());
}

/// For images with `scale` pixels to each of the basis's. The mask is in stored pixels, and matters
/// only if the images are too.
template <class Real>
NoiseEstimator noise_estimator(const Basis<Real>& basis, const Mask& mask, double scale) {
  const auto size = static_cast<int>(std::lround(basis.size() * scale));
  return {size, inner_radius(mask, *basis.options().radius * scale), basis.options().threads,
          std::min(mask.edge, last_ring(size))};
}

/// Flipping, shifting and cropping would smear a mask, and the noise of premultiplied images has a
/// filter.
template <class Real>
bool is_seen_once_prepared(Preparation<Real>& preparation) {
  Job& job = preparation.job;
  return job.survey().mask.noise_place == NoisePlace::corners &&
         !(preparation.uses_ctfs() && any_in_state(job.set, CtfState::premultiplied));
}

double mean_of(const std::vector<double>& values) {
  return std::reduce(values.begin(), values.end()) / static_cast<double>(values.size());
}

NoiseLevels white_noise(double variance, std::size_t functions) {
  return {variance, std::vector(functions, variance)};
}

template <class Real>
NoiseLevels levels_of(const NoiseEstimator& noise, double scale,
                      const Preparation<Real>& preparation, const ModelOptions& options) {
  const Basis<Real>& basis = preparation.basis;
  Job& job = preparation.job;
  const Mask& mask = job.survey().mask;
  if (!(noise.variance() > 0)) {
    fail(job.set.source().path(), "its images are constant outside the disk of radius ",
         *basis.options().radius,
         ", so their noise cannot be measured; give `noise_variance`, or a smaller `radius`");
  }
  // A crop keeps the power at each frequency, and spreads it over fewer, larger pixels.
  const double to_box = 1 / square(scale);
  if (mask.noise_place == NoisePlace::nowhere)
    return white_noise(1e-6 * noise.variance(), basis.count());
  if (mask.noise_place == NoisePlace::top_of_band) {
    const std::vector<double> top = noise.spectrum(std::array{0.38, 0.40, 0.42, 0.44});
    return white_noise(to_box * mean_of(top), basis.count());
  }
  if (options.white && scale == 1) return white_noise(noise.variance(), basis.count());

  const auto spectrum_at = [&](double lowered_by) {
    std::vector<double> frequencies = basis.frequencies();
    for (double& frequency : frequencies) frequency = std::max(0.0, frequency - lowered_by) / scale;
    std::vector<double> powers = noise.spectrum(frequencies);
    for (double& power : powers) power *= to_box;
    return powers;
  };
  NoiseLevels levels{noise.variance(), spectrum_at(0)};
  if (scale != 1) levels.variance = mean_of(levels.spectrum);
  if (options.white) return white_noise(levels.variance, basis.count());
  if (mask.noise_place == NoisePlace::corners) return levels;
  // Masked images have often been cut off in frequency too, more sharply than the spectrum
  // resolves, and their edge leaks past that. Noise that is underestimated would pass for signal.
  const std::vector<double> before = spectrum_at(3.0 / basis.size());
  const double leak = 0.05 * dot(before.data(), before.data(), before.size()) /
                      std::reduce(before.begin(), before.end());
  for (std::size_t i = 0; i < before.size(); ++i) {
    if (levels.spectrum[i] < 0.7 * before[i]) levels.spectrum[i] = before[i];
    levels.spectrum[i] = std::max(levels.spectrum[i], leak);
  }
  return levels;
}

/// For each function, a mean over nearby roots: as many as a measured spectrum blurs.
std::vector<double> smoothed(std::span<const double> roots, const std::vector<double>& values) {
  constexpr double width = 4;
  const auto shell_of = [](double root) { return static_cast<int>(root / pi); };
  std::vector<Sums> shells(shell_of(std::ranges::max(roots)) + 1);
  for (std::size_t k = 0; k < values.size(); ++k) shells[shell_of(roots[k])].add(values[k]);
  std::vector<Sums> near(shells.size());
  for (int centre = 0; centre < std::ssize(shells); ++centre) {
    for (int shell = 0; shell < std::ssize(shells); ++shell) {
      const double weight = std::exp(-square((shell - centre) / width) / 2);
      near[centre] += {weight * shells[shell].count, weight * shells[shell].sum};
    }
  }
  std::vector<double> result(values.size());
  std::ranges::transform(roots, result.begin(),
                         [&](double root) { return near[shell_of(root)].mean(); });
  return result;
}

}  // namespace

void warn_if_masked(const Mask& mask, double radius, Reporter& reporter) {
  const std::string cause = text("the images are masked or empty beyond radius ", mask.edge);
  if (mask.noise_place == NoisePlace::ring) {
    reporter.warn(text(cause, ", so the noise is measured in the ring from ",
                       rounded(inner_radius(mask, radius)), " to ", mask.edge,
                       " pixels, not in the corners"));
  } else if (mask.noise_place == NoisePlace::nowhere) {
    reporter.warn(
        "the images show no noise, even outside their object, so they are taken as free of noise; "
        "if they were filtered and masked, use the originals");
  } else if (mask.noise_place == NoisePlace::top_of_band) {
    reporter.warn(
        cause +
        ", and no ring is free of the particle, so the noise is measured at the top of the band "
        "and taken as white; unmasked images or `noise_variance` would be safer");
  }
}

template <class Real>
NoiseLevels measure_noise(Preparation<Real>& preparation, const ModelOptions& options) {
  const Basis<Real>& basis = preparation.basis;
  if (options.noise_variance) return white_noise(*options.noise_variance, basis.count());
  Job& job = preparation.job;
  const NoiseSample<Real> sample(job.set);
  std::vector<std::size_t> images;
  for (std::size_t image = 0; image < job.set.count(); ++image) {
    if (sample.contains(image)) images.push_back(image);
  }

  SampleOf<Real> sampled(preparation, images, /*shows_progress=*/true);
  Preparation<Real>& again = sampled.preparation;
  std::vector<double> filter_powers(basis.count());
  const bool prepares = is_seen_once_prepared(preparation);
  const double scale = prepares ? 1 : job.set.source().box_scale();
  NoiseEstimator noise = noise_estimator(basis, job.survey().mask, scale);
  const bool is_filtered =
      again.uses_ctfs() && any_in_state(sampled.job.set, CtfState::premultiplied);
  const auto add = [&](std::size_t first, View<Real, 3> pixels, Real* /*out*/) {
    if (!prepares) again.repair(first, pixels);
    sample.add(prepares ? again.prepare_pixels(first, pixels).pixels : pixels, noise);
    if (is_filtered) again.ctfs()->add_noise_powers(first, pixels.shape(0), filter_powers);
  };
  again.stream_pixels("noise", add, {});
  NoiseLevels levels = levels_of(noise, scale, preparation, options);
  if (is_filtered) {
    const std::vector<double> filtered = smoothed(basis.roots(), levels.spectrum);
    const std::vector<double> powers = smoothed(basis.roots(), filter_powers);
    for (std::size_t k = 0; k < powers.size(); ++k)
      levels.spectrum[k] = filtered[k] / powers[k] * static_cast<double>(images.size());
    levels.variance = mean_of(levels.spectrum);
    if (options.white) return white_noise(levels.variance, basis.count());
  }
  return levels;
}

template <class Real>
NoiseOnTheWay<Real>::NoiseOnTheWay(Preparation<Real>& preparation, const ModelOptions& options)
    : preparation_(preparation), options_(options) {
  if (!options.noise_variance && is_seen_once_prepared(preparation))
    corners_ = noise_estimator(preparation.basis, preparation.job.survey().mask, 1);
}

template <class Real>
void NoiseOnTheWay<Real>::add(const Prepared<Real>& batch) {
  if (corners_) NoiseSample<Real>(preparation_.job.set).add_if_contained(batch, *corners_);
}

template <class Real>
NoiseLevels NoiseOnTheWay<Real>::result() {
  return corners_ ? levels_of(*corners_, 1, preparation_, options_)
                  : measure_noise(preparation_, options_);
}

template NoiseLevels measure_noise(Preparation<float>&, const ModelOptions&);
template NoiseLevels measure_noise(Preparation<double>&, const ModelOptions&);
template class NoiseOnTheWay<float>;
template class NoiseOnTheWay<double>;

}  // namespace fdht::detail
