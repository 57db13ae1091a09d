#include "particles/passes/pca/noise_levels.hpp"

#include <numeric>

#include "job/pipeline.hpp"
#include "particles/checks/ctf_checks.hpp"
#include "particles/passes/common/stream.hpp"
#include "support/dot.hpp"

namespace fdht::detail {
namespace {

/// This many images fix the noise's spectrum well enough. It was fitted to simulations: with 1000,
/// the lowest frequencies stray enough to raise the denoising error by a tenth.
constexpr std::size_t noise_sample_size = 4000;

/// Returns the radius from which pixels count as noise.
double noise_radius(const Mask& mask, double radius) {
  if (mask.noise_place == NoisePlace::corners) return radius;
  if (!mask.has_background()) return mask.edge / 2.0;
  return std::min<double>(radius, mask.edge - mask.ring_width());
}

/// Returns the radius about the centre pixel within which the hole lies, or 0 without one.
double reach_of_hole(const Region& region) {
  const auto [rows, columns] = displacement(region);
  return region.inner_radius > 0 ? region.inner_radius + std::hypot(rows, columns) : 0;
}

/// Whether the noise of masked images shows where the survey says. It knows of no other centre, and
/// may take an empty hole for the dark inside of an object without noise.
bool can_trust_mask(const Mask& mask, const Region& in_box, const Region& stored) {
  if (!is_near_the_middle(in_box)) return false;
  if (stored.inner_radius == 0) return true;
  const double band =
      mask.has_background() ? noise_radius(mask, stored.radius) : mask.edge - mask.ring_width();
  return mask.noise_place != NoisePlace::nowhere && reach_of_hole(stored) <= band;
}

double mean_of(const std::vector<double>& values) {
  return std::reduce(values.begin(), values.end()) / static_cast<double>(values.size());
}

/// Returns for each function a Gaussian mean of the values of those with nearby roots.
std::vector<double> smoothed(std::span<const double> roots, const std::vector<double>& values) {
  constexpr double width = 4;  // NoiseEstimator resolves about this many shells.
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
                       rounded(noise_radius(mask, radius)), " to ", mask.edge,
                       " pixels, not in the corners"));
  } else if (mask.noise_place == NoisePlace::nowhere) {
    reporter.warn(
        "the images show no noise, even outside their object, so they are taken as free of noise; "
        "if they were filtered and masked, use the originals");
  } else if (mask.noise_place == NoisePlace::high_frequencies) {
    reporter.warn(
        cause +
        ", and no ring is free of the particle, so the noise is measured at the top of the band "
        "and taken as white; unmasked images or `noise_variance` would be safer");
  }
}

template <class Real>
NoiseMeter<Real>::NoiseMeter(ParticleJob& job, const Recipe<Real>& recipe,
                             const ModelOptions& options)
    : whole_(job.whole()),
      recipe_(recipe),
      options_(options),
      run_(batch_unit<Real>(recipe.stored_size)),
      stride_(divide_up(job.set.count(), noise_sample_size)) {
  if (options.noise_variance) return;
  const Mask& mask = job.survey().mask;
  const Region region = recipe.region();
  if (mask.noise_place != NoisePlace::corners &&
      !can_trust_mask(mask, region, rescaled(region, job.set.stored_shape()))) {
    fail(job.set.source().path(), "its images show no noise in their corners, and with this ",
         is_near_the_middle(region) ? "`inner_radius`" : "`centre`",
         " it cannot be measured elsewhere; give `noise_variance`");
  }
  // Flipping, shifting and shrinking would smear a mask, and the noise of premultiplied images has
  // passed a CTF. The noise of both is measured in the stored pixels. Padding is like a mask.
  uses_prepared_pixels_ =
      mask.noise_place == NoisePlace::corners && !job.set.source().is_padded() &&
      !(recipe.steps.uses_ctfs() && any_in_state(job.set, CtfState::premultiplied));
  if (!uses_prepared_pixels_) scale_ = job.set.source().box_scale();
}

// The mask is in stored pixels. It matters only if the measured images are in those too.
template <class Real>
NoiseEstimator NoiseMeter<Real>::estimator() const {
  const Mask& mask = whole_.survey.mask;
  const auto size = static_cast<int>(std::lround(recipe_.basis.size() * scale_));
  const Source& source = whole_.set.source();
  const Region region =
      within_middle(rescaled(recipe_.region(), {size, size}),
                    source.is_padded() ? source.unpadded_shape() : std::array{size, size});
  if (mask.noise_place == NoisePlace::corners)
    return {region.shape, region.centre, region.radius, recipe_.threads()};
  return {region.shape, Region::central_pixel(region.shape),
          std::max(noise_radius(mask, region.radius), reach_of_hole(region)), recipe_.threads(),
          std::min(mask.edge, last_ring(size))};
}

// Images are added a run at a time, so that the rounding does not depend on the batches.
template <class Real>
void NoiseMeter<Real>::add(View<const Real, 3> images, std::size_t first) {
  if (!uses_prepared_pixels_) return;
  if (!on_the_way_) on_the_way_ = estimator();
  for (std::size_t i = 0; i < images.shape(0); i += run_) {
    if (is_sampled(first + i))
      on_the_way_->add(images.slice(i, std::min(run_, images.shape(0) - i)));
  }
}

template <class Real>
NoiseLevels NoiseMeter<Real>::levels(const Reporter& reporter) const {
  if (options_.noise_variance) return white(*options_.noise_variance);
  if (on_the_way_) return levels_of(*on_the_way_);
  std::vector<std::size_t> images;
  for (std::size_t image = 0; image < whole_.set.count(); ++image) {
    if (is_sampled(image)) images.push_back(image);
  }
  const Part sample{whole_.set.select(images), whole_.survey, reporter};
  const Basis<Real>& basis = recipe_.basis;
  const bool has_premultiplied =
      recipe_.steps.uses_ctfs() && any_in_state(sample.set, CtfState::premultiplied);

  NoiseEstimator noise = estimator();
  std::vector<double> filter_powers(basis.count());
  Buffer<Real> memory;
  const Source& source = sample.set.source();
  const auto without_padding = [&](View<const Real, 3> padded) -> View<const Real, 3> {
    if (!source.is_padded()) return padded;
    const std::array<int, 2> shape = source.unpadded_shape();
    const std::size_t rows = shape[0], columns = shape[1];
    memory.resize(padded.shape(0) * rows * columns);
    const View<Real, 3> inner(memory.data(), {padded.shape(0), rows, columns});
    for (std::size_t i = 0; i < padded.shape(0); ++i)
      copy_middle(padded[i].data(), source.stored_shape(), shape, inner[i].data());
    return inner;
  };
  const auto measure = [&](const Prepared<Real>& batch, std::size_t /*first*/, Real* /*out*/) {
    const View<const Real, 3> pixels = without_padding(batch.pixels);
    for (std::size_t i = 0; i < batch.count(); i += run_)
      noise.add(pixels.slice(i, std::min(run_, batch.count() - i)));
    if (!has_premultiplied) return;
    memory.resize(batch.count() * basis.count());
    const View<Real, 2> ctfs(memory.data(), {batch.count(), basis.count()});
    mean_ctfs(batch.particles, basis, ctfs);
    for (std::size_t i = 0; i < batch.count(); ++i) {
      const bool is_filtered = batch.particles[i].ctf_state == CtfState::premultiplied;
      for (std::size_t k = 0; k < basis.count(); ++k)
        filter_powers[k] += is_filtered ? square<double>(ctfs[i][k]) : 1;
    }
  };
  stream(sample, recipe_,
         {.name = "noise", .last = uses_prepared_pixels_ ? Stage::edited : Stage::repaired},
         measure);
  NoiseLevels levels = levels_of(noise);
  if (!has_premultiplied) return levels;

  // Dividing by the mean power of the CTFs gives the noise as it was before them.
  const std::vector<double> filtered = smoothed(basis.roots(), levels.spectrum);
  const std::vector<double> powers = smoothed(basis.roots(), filter_powers);
  for (std::size_t k = 0; k < powers.size(); ++k)
    levels.spectrum[k] = filtered[k] / powers[k] * static_cast<double>(images.size());
  levels.variance = mean_of(levels.spectrum);
  return options_.white ? white(levels.variance) : levels;
}

template <class Real>
NoiseLevels NoiseMeter<Real>::levels_of(const NoiseEstimator& noise) const {
  const Basis<Real>& basis = recipe_.basis;
  const NoisePlace place = whole_.survey.mask.noise_place;
  if (!(noise.variance() > 0)) {
    fail(whole_.set.source().path(), "its images are constant outside the disk of radius ",
         recipe_.radius(),
         ", so their noise cannot be measured; give `noise_variance`, or a smaller `radius`");
  }
  // These two are judgements. Images without noise get a trace of it, since the fit divides by it.
  // The frequencies, in cycles per pixel, lie above most signal and short of Nyquist.
  constexpr double trace_of_noise = 1e-6;
  constexpr std::array high_frequencies = {0.38, 0.40, 0.42, 0.44};
  // Shrinking keeps the power at each frequency, and spreads it over fewer, larger pixels.
  const double to_box = 1 / square(scale_);
  if (place == NoisePlace::nowhere) return white(trace_of_noise * noise.variance());
  if (place == NoisePlace::high_frequencies)
    return white(to_box * mean_of(noise.spectrum(high_frequencies)));
  if (options_.white && scale_ == 1) return white(noise.variance());

  const auto spectrum_at = [&](double lowered_by) {
    std::vector<double> frequencies = basis.frequencies();
    for (double& frequency : frequencies)
      frequency = std::max(0.0, frequency - lowered_by) / scale_;
    std::vector<double> powers = noise.spectrum(frequencies);
    for (double& power : powers) power *= to_box;
    return powers;
  };
  NoiseLevels levels{noise.variance(), spectrum_at(0)};
  if (scale_ != 1) levels.variance = mean_of(levels.spectrum);
  if (options_.white) return white(levels.variance);
  if (place == NoisePlace::corners) return levels;

  // Masked images have often been low-pass filtered too, more sharply than the spectrum resolves,
  // and the mask's edge leaks power past the cut-off. Noise that is underestimated would pass for
  // signal. So where the spectrum falls steeply it keeps its value from a few shells before, and it
  // never goes below a share of its typical power. All three numbers are judgements.
  constexpr double shells_before = 3, steep_fall = 0.7, leaked_share = 0.05;
  const std::vector<double> before = spectrum_at(shells_before / basis.size());
  const double leak = leaked_share * dot(before.data(), before.data(), before.size()) /
                      std::reduce(before.begin(), before.end());
  for (std::size_t i = 0; i < before.size(); ++i) {
    if (levels.spectrum[i] < steep_fall * before[i]) levels.spectrum[i] = before[i];
    levels.spectrum[i] = std::max(levels.spectrum[i], leak);
  }
  return levels;
}

template class NoiseMeter<float>;
template class NoiseMeter<double>;

}  // namespace fdht::detail
