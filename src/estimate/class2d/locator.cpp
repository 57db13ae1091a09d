#include "estimate/class2d/locator.hpp"

#include <algorithm>
#include <cmath>

#include "support/quantile.hpp"

namespace fdht::detail::class2d {

Grid ClassModel::wide_grid(double eps) const {
  constexpr double fineness = 0.8;  // A judgement of time against missed poses.
  // A Gaussian in the plane has 99.4% of its mass within this many deviations.
  constexpr double deviations = 3.2;
  return {fineness, std::min(frame.max_shift, deviations * std::sqrt(priors.offset_variance)), eps};
}

Locator::Locator(const ClassModel& model, bool is_wide, int polishes, int threads)
    : model_(model), polishes_(polishes) {
  const Frame& frame = model.frame;
  // These are judgements of time against missed poses. The wide search compares 5 waves across the
  // mask, or 6 if the picks scatter by a tenth of the disk's radius. The band then grows by a
  // factor of 1.8 at most, so that each search reaches as far as the one before may be off.
  constexpr double wide_scatter = 0.1;
  const int waves_across_mask = model.priors.offset_variance > square(wide_scatter) ? 6 : 5;
  constexpr double band_growth = 1.8, polish_fineness = 3;
  const double coarse = std::min(model.band, frame.band_of(waves_across_mask));
  const int steps = ceil_to_int(std::log(model.band / coarse) / std::log(band_growth));
  if (is_wide) levels_.emplace_back(frame, coarse, coarse, model.wide_grid(usual_eps));
  for (int step = 1; is_wide && step < steps; ++step) {
    const double band = coarse * std::pow(model.band / coarse, 1.0 * step / steps);
    levels_.emplace_back(frame, band, band);
  }
  levels_.emplace_back(frame, model.band, model.band);
  for (int step = 1; step <= polishes; ++step)
    levels_.emplace_back(frame, model.band, model.band, Grid{std::pow(polish_fineness, step)});
  for (const Level& level : levels_)
    matchers_.emplace_back(level, threads).set_classes(model.references, model.biases);
  if (is_wide) matchers_[1].follow(matchers_[0]);
}

void Locator::locate(const Images& images, std::span<Pose> poses) {
  const std::size_t searches = matchers_.size() - polishes_;
  for (std::size_t step = 0; step < searches; ++step) {
    // The wide search is too coarse for a shortlist, so the next one tries its better classes.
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

namespace {

/// Expands pictures in the model's band, each with the whitened power `power`.
std::vector<Reference> normalised_references(const ClassModel& model, View<const float, 3> pictures,
                                             double power) {
  const Level level(model.frame, model.band, model.band);
  std::vector<Reference> references(pictures.shape(0));
  for (std::size_t i = 0; i < references.size(); ++i) {
    std::vector<float> coefficients;
    level.expand(pictures.slice(i, 1), std::array{Pose{}}, coefficients);
    std::vector<std::complex<double>> values;
    double norm = 0;
    for (std::size_t pair = 0; pair < level.pairs.size(); ++pair) {
      const int shell = level.pairs.shell[pair];
      norm += std::norm(values.emplace_back(level.pairs.value(coefficients.data(), pair))) *
              comparison_weight(model.frame, level.pairs.root[pair]) *
              model.noise.mean_squared_filters[shell] / model.noise.variances[shell];
    }
    if (!(norm > 0)) continue;
    for (const std::complex<double> value : values)
      references[i].emplace_back(std::sqrt(power / norm) * value);
  }
  return references;
}

void scale_reference(Reference& reference, double factor) {
  for (Value& value : reference) value *= static_cast<float>(factor);
}

}  // namespace

std::vector<Reference> fitted_references(const ClassModel& model, View<const float, 3> pictures,
                                         const Images& sample, int threads) {
  // A quick search with free contrasts measures the scales, for each sign. Its numbers are
  // judgements: it takes 200 particles and 10 shells, and each picture starts with a whitened power
  // of 30. The 60th percentile of the contrasts allows for empty boxes, which are at the low end. A
  // picture's own members outweigh the others' once there are 10 of them.
  constexpr int trial_particles = 200, trial_shells = 10, trial_power = 30, half_trusted = 10;
  constexpr double contrast_quantile = 0.6, least_scale = 0.1;
  ClassModel trial = model;
  trial.references = normalised_references(model, pictures, trial_power);
  trial.priors.contrast_precision = free_contrast;
  trial.band = std::min(model.band, trial_shells * pi);
  if (std::ranges::all_of(trial.references, &Reference::empty)) return trial.references;

  std::vector<Pose> best;
  double best_fit = 0, best_sign = 1;
  for (const int sign : {1, -1}) {
    std::vector<Pose> poses(std::min<std::size_t>(sample.count(), trial_particles));
    Locator(trial, true, 0, threads).locate(sample.slice(0, poses.size()), poses);
    double fit = 0;
    for (const Pose& pose : poses) fit += pose.evidence;
    if (best.empty() || fit > best_fit)
      std::tie(best, best_fit, best_sign) = std::tuple(poses, fit, sign);
    for (Reference& reference : trial.references) scale_reference(reference, -1);
  }

  std::vector<double> all;
  std::vector<std::vector<double>> own(trial.references.size());
  for (const Pose& pose : best) own[pose.label].push_back(all.emplace_back(pose.contrast));
  const double usual = quantile(all, contrast_quantile);
  for (std::size_t label = 0; label < own.size(); ++label) {
    const auto members = static_cast<double>(own[label].size());
    const double scale = members == 0 ? usual
                                      : std::lerp(usual, quantile(own[label], contrast_quantile),
                                                  members / (members + half_trusted));
    scale_reference(trial.references[label], best_sign * std::max(least_scale, scale));
  }
  return trial.references;
}

}  // namespace fdht::detail::class2d
