#include "particles/passes/pca.hpp"

#include "fdht/noise.hpp"
#include "io/formats.hpp"
#include "particles/pipeline.hpp"
#include "support/numbers.hpp"

namespace fdht::detail {
namespace {

/// A few thousand images, in runs spread over the set, fix the noise's spectrum well enough.
class NoiseSample {
 public:
  NoiseSample(std::size_t count, std::size_t image_bytes)
      : run_(batch_size(image_bytes, 1)), stride_(divide_up<std::size_t>(count, 4000)) {}

  bool contains(std::size_t image) const { return image / run_ % stride_ == 0; }

  template <class Real>
  void add(const Prepared<Real>& batch, NoiseEstimator& noise) const {
    for (std::size_t begin = 0, end = 0; end < batch.count(); begin = end) {
      const bool wanted = contains(batch.first + begin);
      while (end < batch.count() && contains(batch.first + end) == wanted) ++end;
      if (wanted) noise.add(batch.pixels.slice(begin, end - begin));
    }
  }

 private:
  std::size_t run_, stride_;
};

template <class Real>
NoiseSample noise_sample(const ParticleSet& set) {
  return {set.count(), square<std::size_t>(set.size()) * sizeof(Real)};
}

template <class Real>
NoiseEstimator noise_estimator(const Basis<Real>& basis) {
  return {basis.size(), *basis.options().radius, basis.options().threads};
}

template <class Real>
NoiseLevels noise_levels(const Source& source, const NoiseEstimator& noise,
                         const Basis<Real>& basis, const ModelOptions& options) {
  const double variance = options.noise_variance ? *options.noise_variance : noise.variance();
  if (!(variance > 0)) {
    fail(source.path(), "its images are constant outside the disk of radius ",
         *basis.options().radius,
         ", so their noise cannot be measured; give --noise-variance, or a smaller --radius");
  }
  const bool white = options.white || options.noise_variance;
  return {variance,
          white ? std::vector(basis.count(), variance) : noise.spectrum(basis.frequencies())};
}

}  // namespace

Recipe model_recipe(const ModelOptions& options) {
  require_positive("--noise-variance", options.noise_variance);
  return {.ctf = options.no_ctf ? CtfUse::ignore : CtfUse::flip_if_known,
          .least_squares = options.least_squares};
}

template <class Real>
Model<Real> fit_model(Preparation<Real>& preparation, const ModelOptions& options) {
  const Job& job = preparation.job;
  const Basis<Real>& basis = preparation.basis;
  Covariance<Real> covariance(basis);
  NoiseEstimator noise = noise_estimator(basis);
  const NoiseSample sample = noise_sample<Real>(job.set);
  preparation.stream("covariance", [&](const Prepared<Real>& batch, Real* /*out*/) {
    if (!options.noise_variance) sample.add(batch, noise);
    covariance.add(batch.coefficients, batch.multipliers);
  });
  return fit_model(job, covariance, noise_levels(job.set.source(), noise, basis, options));
}

template <class Real>
Covariance<Real> sum_covariance(Preparation<Real>& preparation) {
  Covariance<Real> covariance(preparation.basis);
  preparation.stream("covariance", [&](const Prepared<Real>& batch, Real* /*out*/) {
    covariance.add(batch.coefficients, batch.multipliers);
  });
  return covariance;
}

template <class Real>
NoiseLevels measure_noise(const Job& job, const Basis<Real>& basis, const ModelOptions& options) {
  NoiseEstimator noise = noise_estimator(basis);
  if (!options.noise_variance) {
    const NoiseSample sample = noise_sample<Real>(job.set);
    std::vector<std::size_t> images;
    for (std::size_t image = 0; image < job.set.count(); ++image) {
      if (sample.contains(image)) images.push_back(image);
    }
    Job sampled(job.set.select(images), job.reporter);
    Recipe recipe = model_recipe(options);
    recipe.least_squares = false;  // Only the pixels are used.
    Preparation<Real>(sampled, basis, recipe)
        .stream("noise",
                [&](const Prepared<Real>& batch, Real* /*out*/) { noise.add(batch.pixels); });
  }
  return noise_levels(job.set.source(), noise, basis, options);
}

template <class Real>
Model<Real> fit_model(const Job& job, const Covariance<Real>& covariance,
                      const NoiseLevels& noise) {
  Model<Real> model = covariance.fit(noise.spectrum);
  model.pixel_size = job.set.source().pixel_size();
  job.reporter.note(text(covariance.count(), " images, noise variance ", rounded(noise.variance),
                         ", ", model.eigenvalues().size(), " components"));
  for (const std::string& warning : model.warnings()) job.reporter.warn(warning, Topic::model);
  return model;
}

void ScoreOptions::check() const {
  if (components && (*components < 1 || *components > 1000))
    reject("--components is ", *components, "; give 1 to 1000");
  if (!path.empty() && io::format_of_name(path) != io::Format::npy)
    reject("--scores ", path.string(), " must end in .npy");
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
  const auto score = [&](const Prepared<Real>& batch, Real* out) {
    model.denoise(batch.coefficients, batch.multipliers, batch.coefficients);
    model.project(batch.coefficients, {out, {batch.count(), count}});
  };
  preparation.stream("scores", score, {writer.get(), count});
  return model;
}

template Model<float> fit_model(Preparation<float>&, const ModelOptions&);
template Model<double> fit_model(Preparation<double>&, const ModelOptions&);
template Covariance<float> sum_covariance(Preparation<float>&);
template Covariance<double> sum_covariance(Preparation<double>&);
template NoiseLevels measure_noise(const Job&, const Basis<float>&, const ModelOptions&);
template NoiseLevels measure_noise(const Job&, const Basis<double>&, const ModelOptions&);
template Model<float> fit_model(const Job&, const Covariance<float>&, const NoiseLevels&);
template Model<double> fit_model(const Job&, const Covariance<double>&, const NoiseLevels&);
template Model<float> pca(Job&, const ModelOptions&, const ScoreOptions&);
template Model<double> pca(Job&, const ModelOptions&, const ScoreOptions&);

}  // namespace fdht::detail
