#include "particles/passes/pca/pca.hpp"

#include "io/formats.hpp"
#include "job/pipeline.hpp"
#include "support/numbers.hpp"

namespace fdht::detail {

namespace {

void warn_if_variance_is_as_stored(double variance, Job& job) {
  const Source& source = job.set.source();
  if (source.box_scale() == 1) return;
  const double stored = square(job.survey().deviation);
  const double in_box = stored * square(job.survey().deviation_in_box);
  if (stored == 0 || variance < std::max(1.5 * in_box, std::sqrt(stored * in_box))) return;
  job.reporter.warn(text("`noise_variance` ", variance,
                         " is of the pixels in the box, whose own seems to be ", rounded(in_box, 2),
                         "; that of the stored pixels is ", rounded(stored, 2)));
}

/// Nothing unless the model ends before its basis does.
template <class Real>
std::string describe_band(const Model<Real>& model) {
  const Options options = model.trimmed().basis().options();
  if (options.bandlimit == model.basis().options().bandlimit) return "";
  const double of_nyquist = *options.bandlimit / (pi * *options.radius);
  return text(", signal up to ", model.pixel_size
                                     ? rounded(2 * *model.pixel_size / of_nyquist) + " Å"
                                     : rounded(of_nyquist, 2) + " of Nyquist");
}

}  // namespace

Recipe model_recipe(const ModelOptions& options) {
  require_positive("`noise_variance`", options.noise_variance);
  if (options.no_centre && options.keep_centred)
    reject("`no_centre=true` and `keep_centred=true` exclude each other; choose one");
  return {options.no_ctf ? CtfUse::ignore : CtfUse::flip_if_known, !options.no_centre,
          options.least_squares, /*repair=*/true};
}

template <class Real>
Model<Real> fit_model(Preparation<Real>& preparation, const ModelOptions& options) {
  NoiseOnTheWay<Real> noise(preparation, options);
  const Covariance<Real> covariance = sum_covariance(preparation, &noise);
  return fit_model(preparation, options, covariance, noise.result());
}

template <class Real>
Covariance<Real> sum_covariance(Preparation<Real>& preparation, NoiseOnTheWay<Real>* noise) {
  Covariance<Real> covariance(preparation.basis);
  // Batches grow with the threads, and must not show in the rounding of the sums.
  const std::size_t unit = batch_unit<Real>(preparation.job.set.stored_size());
  preparation.stream("covariance", [&](const Prepared<Real>& batch, Real* /*out*/) {
    if (noise != nullptr) noise->add(batch);
    for (std::size_t first = 0; first < batch.count(); first += unit) {
      const std::size_t count = std::min(unit, batch.count() - first);
      covariance.add(
          batch.coefficients.slice(first, count),
          preparation.uses_ctfs() ? batch.multipliers.slice(first, count) : batch.multipliers);
    }
  });
  return covariance;
}

template <class Real>
Model<Real> fit_model(const Preparation<Real>& preparation, const ModelOptions& options,
                      const Covariance<Real>& covariance, const NoiseLevels& noise) {
  Job& job = preparation.job;
  if (options.noise_variance)
    warn_if_variance_is_as_stored(*options.noise_variance, job);
  else
    warn_if_masked(job.survey().mask,
                   *preparation.basis.options().radius * job.set.source().box_scale(),
                   job.reporter);
  const Recipe& recipe = preparation.recipe();
  const Repairs<Real>* const repairs = preparation.repairs();
  Model<Real> model = covariance.fit(noise.spectrum);
  model.pixel_size = job.set.source().pixel_size();
  model.record = {.centred = recipe.centre,
                  .repaired = repairs != nullptr,
                  .no_ctf = recipe.ctf == CtfUse::ignore && has_ctfs(job.set),
                  .least_squares = recipe.least_squares,
                  .deviation = repairs != nullptr ? repairs->deviation() : 0};
  job.reporter.note(text(covariance.count(), " images, noise variance ", rounded(noise.variance),
                         ", ", model.eigenvalues().size(), " components", describe_band(model)));
  for (const std::string& warning : model.warnings()) job.reporter.warn(warning, Topic::model);
  return model;
}

void ScoreOptions::check() const {
  if (components && (*components < 1 || *components > 1000))
    reject("`components` is ", *components, "; give 1 to 1000");
  if (!path.empty() && io::format_of_name(path) != io::Format::npy)
    reject("`scores` ", path.string(), " must end in .npy");
}

template <class Real>
Model<Real> pca(Job& job, const ModelOptions& options, const ScoreOptions& scores) {
  scores.check();
  Preparation<Real> preparation(job, basis_for<Real>(job, options.basis), model_recipe(options));
  io::OutputFile* const file = scores.path.empty() ? nullptr : &job.outputs.create(scores.path);
  Model<Real> model = fit_model(preparation, options);
  if (file == nullptr) return model;

  // Scores of the denoised images, in which the CTF no longer shows.
  const std::size_t count = scores.count(model.eigenvalues().size());
  const auto writer = create_npy(*file, std::array{job.set.count(), count}, io::native_type<Real>,
                                 io::Channels::grey);
  const Model<Real> trimmed = model.trimmed();
  preparation.change_band(trimmed.basis());
  const auto score = [&](const Prepared<Real>& batch, Real* out) {
    trimmed.denoise(batch.coefficients, batch.multipliers, batch.coefficients);
    trimmed.project(batch.coefficients, {out, {batch.count(), count}});
  };
  preparation.stream("scores", score, {writer.get(), count});
  return model;
}

template Model<float> fit_model(Preparation<float>&, const ModelOptions&);
template Model<double> fit_model(Preparation<double>&, const ModelOptions&);
template Covariance<float> sum_covariance(Preparation<float>&, NoiseOnTheWay<float>*);
template Covariance<double> sum_covariance(Preparation<double>&, NoiseOnTheWay<double>*);
template Model<float> fit_model(const Preparation<float>&, const ModelOptions&,
                                const Covariance<float>&, const NoiseLevels&);
template Model<double> fit_model(const Preparation<double>&, const ModelOptions&,
                                 const Covariance<double>&, const NoiseLevels&);
template Model<float> pca(Job&, const ModelOptions&, const ScoreOptions&);
template Model<double> pca(Job&, const ModelOptions&, const ScoreOptions&);

}  // namespace fdht::detail
