#include "estimate/class2d/locator.hpp"

#include <algorithm>
#include <cmath>

#include "support/quantile.hpp"

namespace fdht::detail::class2d {

Locator::Locator(const ClassModel& model, bool is_wide, int polishes, int threads)
    : model_(model), polishes_(polishes) {
  const Frame& frame = model.frame;
  // These are judgements of time against missed poses. The wide search compares 6 waves across the
  // mask, on a slightly coarse grid. The band then grows by a factor of 1.8 at most, so that each
  // search reaches as far as the one before may be off.
  constexpr int waves_across_mask = 6;
  constexpr double wide_fineness = 0.8, band_growth = 1.8, polish_fineness = 3;
  // A Gaussian in the plane has 99.4% of its mass within this many deviations.
  constexpr double deviations = 3.2;
  const double coarse = std::min(model.band, waves_across_mask * pi / frame.mask);
  const int steps = ceil_to_int(std::log(model.band / coarse) / std::log(band_growth));
  const double reach =
      std::min(frame.max_shift, deviations * std::sqrt(model.priors.offset_variance));
  if (is_wide)
    levels_.emplace_back(frame, coarse, coarse, Grid{.fineness = wide_fineness, .reach = reach});
  for (int step = 1; is_wide && step < steps; ++step) {
    const double band = coarse * std::pow(model.band / coarse, 1.0 * step / steps);
    levels_.emplace_back(frame, band, band);
  }
  levels_.emplace_back(frame, model.band, model.band);
  for (int step = 1; step <= polishes; ++step)
    levels_.emplace_back(frame, model.band, model.band, Grid{std::pow(polish_fineness, step)});
  for (const Level& level : levels_)
    matchers_.emplace_back(level, threads).set_classes(model.references, model.biases);
}

void Locator::locate(const Images& images, std::span<Pose> poses) {
  const std::size_t searches = matchers_.size() - polishes_;
  for (std::size_t step = 0; step < searches; ++step) {
    // The wide search is too coarse to rule out a class, so the next one also tries all.
    if (searches > 1 && step <= 1) {
      for (Pose& pose : poses) pose.shortlist = {};
    }
    matchers_[step].match(images, model_.noise, model_.priors, poses,
                          /*allows_flat=*/step + 1 == searches);
  }
  for (std::size_t step = searches; step < matchers_.size(); ++step) {
    std::vector<Pose> polished(poses.begin(), poses.end());
    for (Pose& pose : polished) pose.shortlist = {1, {static_cast<std::uint16_t>(pose.label)}};
    matchers_[step].match(images, model_.noise, model_.priors, polished, /*allows_flat=*/false);
    for (std::size_t i = 0; i < poses.size(); ++i) {
      poses[i].angle = polished[i].angle;
      poses[i].offset = polished[i].offset;
      poses[i].contrast = polished[i].contrast;
    }
  }
}

std::vector<Reference> fitted_references(const ClassModel& model, View<const float, 3> pictures,
                                         const Images& sample, int threads) {
  const Level level(model.frame, model.band, model.band);
  ClassModel trial = model;
  trial.references.clear();
  double strongest = 0;
  for (std::size_t i = 0; i < pictures.shape(0); ++i) {
    std::vector<float> coefficients;
    level.expand(pictures.slice(i, 1), std::array{Pose{}}, coefficients);
    Reference& reference = trial.references.emplace_back();
    double norm = 0;
    for (std::size_t pair = 0; pair < level.pairs.size(); ++pair) {
      reference.push_back(level.pairs.value(coefficients.data(), pair));
      norm += std::norm(std::complex<double>(reference.back())) /
              model.noise.variances[level.pairs.shell[pair]];
    }
    if (norm == 0) reference.clear();
    strongest = std::max(strongest, norm);
  }
  const auto scale_by = [&](double factor) {
    for (Reference& reference : trial.references) {
      for (Value& value : reference) value = Value(factor * std::complex<double>(value));
    }
  };
  if (strongest == 0) return trial.references;

  // A quick search with free contrasts measures the scale, for each sign. Its numbers are
  // judgements: it takes 200 particles and 10 shells, and the strongest picture starts with a
  // whitened power of 100. The 60th percentile of the contrasts allows for empty boxes, which are
  // at the low end.
  constexpr int trial_particles = 200, trial_shells = 10, trial_power = 100;
  constexpr double contrast_quantile = 0.6, least_scale = 0.1;
  scale_by(std::sqrt(trial_power / strongest));
  trial.priors.contrast_precision = free_contrast;
  trial.band = std::min(model.band, trial_shells * pi);
  double best_fit = -std::numeric_limits<double>::infinity(), scale = 1;
  for (const int sign : {1, -1}) {
    std::vector<Pose> poses(std::min<std::size_t>(sample.count(), trial_particles));
    Locator(trial, true, 0, threads).locate(sample.slice(0, poses.size()), poses);
    double fit = 0;
    std::vector<double> contrasts;
    for (const Pose& pose : poses) {
      fit += pose.evidence;
      contrasts.push_back(pose.contrast);
    }
    if (fit > best_fit)
      std::tie(best_fit, scale) =
          std::pair(fit, sign * std::max(least_scale, quantile(contrasts, contrast_quantile)));
    scale_by(-1);
  }
  scale_by(scale);
  return trial.references;
}

}  // namespace fdht::detail::class2d
