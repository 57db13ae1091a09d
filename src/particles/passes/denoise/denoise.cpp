// The command denoise: checks a model that is given, or fits one, and applies it to each image.
#include "estimate/covariance/contrast.hpp"
#include "particles/checks/pose_checks.hpp"
#include "particles/passes/denoise/denoise_pass.hpp"
#include "particles/passes/pca/covariance_pass.hpp"
#include "particles/write/chunked_output.hpp"
#include "particles/write/image_output.hpp"

namespace fdht::detail {
namespace {

void check_options_beside_model(const ModelOptions& options) {
  const Options& basis = options.basis;
  if (basis.eps || basis.bandlimit || basis.radius || basis.max_order || options.noise_variance ||
      options.white || !has_default_domain(basis)) {
    reject(
        "`model` brings its own basis and noise; leave out `eps`, `bandlimit`, `radius`, "
        "`max_order`, `boundary`, `inner_radius`, `centre`, `noise_variance` and `white`");
  }
}

template <class Real>
void check_model(ParticleJob& job, const Model<Real>& model, std::string_view name) {
  const int size = model.basis().size();
  const std::array<int, 2> shape = model.basis().shape();
  if (shape != job.set.shape()) {
    reject(name, ": it is for images of size ", size_in_words(shape), ", but these have size ",
           job.set.size(), "; fit a model to them",
           size == shape[1] && size <= job.set.stored_size() ? text(", or pass `box=", size, "`")
                                                             : "");
  }
  const std::optional<double> pixel_size = job.set.source().pixel_size();
  if (model.pixel_size && pixel_size && !same_pixel_size(*model.pixel_size, *pixel_size, size)) {
    job.reporter.warn(text(name, ": it is for pixels of ", *model.pixel_size, " Å, but these are ",
                           *pixel_size, " Å"));
  }
}

/// Reads a model file, which must suit the job's images.
template <class Real>
Model<Real> load_model(ParticleJob& job, const Path& path, std::optional<int> threads) {
  checked_threads("denoise", threads);
  job.outputs.protect({path});
  io::InputFile file(path);
  std::optional<Model<Real>> model;
  try {
    // A stack given by mistake should not be read to its end.
    model = Model<Real>::from_bytes(file.head(4) == "FDHT" ? file.contents() : "", threads);
    check_model(job, *model, path.string());
  } catch (const std::invalid_argument& error) {
    throw DataError(model ? error.what() : text(path.string(), ": ", error.what()));
  }
  return *std::move(model);
}

/// Returns the steps that prepare images as the model's own were prepared.
Steps steps_as_fitted(ParticleJob& job, const ModelOptions& options,
                      const std::optional<FitRecord>& record) {
  Steps steps = model_steps(job, options);
  steps.repair = record && record->repaired;
  if (!record) {
    steps.keeps_second_ctf = true;
    if (std::exchange(steps.centre, false) && check_origins(job.set, job.reporter)) {
      job.reporter.warn(
          "the model does not record how its particles were prepared, so these are neither centred "
          "nor repaired; fit it again with pca, or pass `no_centre=true` to say that this is "
          "meant");
    }
    return steps;
  }
  steps.centre = steps.centre && record->centred;
  steps.least_squares = steps.least_squares || record->least_squares;
  if (record->no_ctf) steps.ctf = CtfUse::ignore;
  steps.deviation = record->deviation;
  return steps;
}

/// Warns if a sample of the images holds far more or less of the model's mean than it expects.
template <class Real>
void check_strength(ParticleJob& job, const Recipe<Real>& recipe, const Model<Real>& model) {
  // All four are judgements. Ice of uneven thickness changes the contrast by less than these
  // limits.
  constexpr std::size_t fewest = 8, enough = 32;
  constexpr double weakest = 0.67, strongest = 1.5;
  if (job.set.count() < fewest) return;
  const std::span<const int> orders = model.basis().n();
  Sums strengths;
  const auto measure = [&](const Prepared<Real>& batch, std::size_t /*first*/, Real* /*out*/) {
    for (std::size_t i = 0; i < batch.count(); ++i) {
      double found = 0, expected = 0;
      for (std::size_t k = 0; k < orders.size(); ++k) {
        if (orders[k] != 0) continue;
        const double seen =
            model.mean()[k] * (recipe.steps.uses_ctfs() ? batch.multipliers[i][k] : 1);
        found += seen * batch.coefficients[i][k] / model.noise_variance()[k];
        expected += seen * seen / model.noise_variance()[k];
      }
      strengths.add(found / expected);
    }
  };
  stream(job.sample(spread_sample(job.set, enough)), recipe, {}, measure);
  constexpr int standard_errors = 3;
  const double doubt = standard_errors * strengths.error_of_mean();
  if (!(strengths.mean() + doubt < weakest || strengths.mean() - doubt > strongest)) return;
  job.reporter.warn(text("these images hold the model's mean ", rounded(strengths.mean(), 2),
                         " times as strongly as the images that it was fitted to",
                         strengths.mean() < 0 ? ", so their contrast is inverted; invert them"
                                              : "; check their CTFs, scale and molecule",
                         ", or fit a model to them"),
                    Topic::model);
}

/// Without a `model`, it reads the one that the files name, or else fits one.
template <class Real>
std::vector<Real> denoise_with(const Particles& particles, const Output& output,
                               std::optional<Model<Real>> model, const ModelOptions& options,
                               const Monitor& monitor, const DenoiseFiles& files,
                               const Cluster& cluster) {
  files.check(options);
  check_cluster(cluster);
  if (model && !files.model.empty()) reject("a model is given twice; leave out `model`");
  if (model) check_options_beside_model(options);
  if (cluster.run && output.path.empty()) reject("the workers write to files; name an output");
  ParticleJob job(particles, monitor, output);
  if (model) check_model(job, *model, "the model");
  if (!files.model.empty()) model = load_model<Real>(job, files.model, options.basis.threads);
  const Basis<Real> basis = model ? real_kind(model->basis()) : job.basis<Real>(options.basis);
  if (options.contrast) check_has_contrast(basis.options());
  const Recipe<Real> recipe = job.recipe(
      basis, model ? steps_as_fitted(job, options, model->record) : model_steps(job, options));
  warn_of_noisy_rims(basis.options(), job.reporter);

  std::optional<ImageOutput<Real>> images;
  std::optional<ChunkedOutput> stacks;
  if (cluster.run)
    stacks.emplace(job, job.set, output.path, cluster.chunk_size);
  else
    images.emplace(job, job.set, output.path, job.set.count());
  const auto claim = [&](const Path& path) {
    return path.empty() ? nullptr : &job.outputs.create(path);
  };
  io::OutputFile* const model_file = claim(files.save_model);
  io::OutputFile* const sheet_file = claim(files.sheet);

  if (model)
    check_strength(job, recipe, *model);
  else
    model = fit_model(job, recipe, options, cluster);
  if (model_file != nullptr) model_file->append(model->to_bytes());
  const DenoisePass<Real> pass(recipe, *model, options, files,
                               images ? &images->writer() : nullptr);
  model.reset();  // The pass has a trimmed copy, which takes less memory.
  const auto total = run_pass(job, pass, cluster, [&](std::size_t first, std::size_t /*count*/) {
    return stacks ? stacks->hidden_path(first) : Path();
  });
  const StarUpdates updates = pass.finish(job, total, sheet_file);
  std::vector<Real> pixels;
  if (images) pixels = images->finish(job.set, updates);
  if (stacks) stacks->finish(updates);
  job.commit();
  return pixels;
}

}  // namespace
}  // namespace fdht::detail

namespace fdht {

void DenoiseFiles::check(const ModelOptions& options) const {
  if (!sheet.empty() && io::format_of_name(sheet) != io::Format::png)
    detail::reject("`sheet` is ", sheet.string(), ", but must end in .png");
  if (!model.empty()) detail::check_options_beside_model(options);
}

template <class Real>
std::vector<Real> denoise(const Particles& particles, const Output& output,
                          const ModelOptions& options, const Monitor& monitor,
                          const DenoiseFiles& files, const Cluster& cluster) {
  return detail::denoise_with<Real>(particles, output, std::nullopt, options, monitor, files,
                                    cluster);
}

template <class Real>
std::vector<Real> denoise(const Particles& particles, const Output& output,
                          const Model<Real>& model, const ModelOptions& options,
                          const Monitor& monitor, const DenoiseFiles& files,
                          const Cluster& cluster) {
  return detail::denoise_with<Real>(particles, output, model, options, monitor, files, cluster);
}

template std::vector<float> denoise<float>(const Particles&, const Output&, const ModelOptions&,
                                           const Monitor&, const DenoiseFiles&, const Cluster&);
template std::vector<double> denoise<double>(const Particles&, const Output&, const ModelOptions&,
                                             const Monitor&, const DenoiseFiles&, const Cluster&);
template std::vector<float> denoise(const Particles&, const Output&, const Model<float>&,
                                    const ModelOptions&, const Monitor&, const DenoiseFiles&,
                                    const Cluster&);
template std::vector<double> denoise(const Particles&, const Output&, const Model<double>&,
                                     const ModelOptions&, const Monitor&, const DenoiseFiles&,
                                     const Cluster&);

}  // namespace fdht
