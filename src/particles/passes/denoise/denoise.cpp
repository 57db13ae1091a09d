#include "particles/passes/denoise/denoise.hpp"

#include "particles/checks/pose_checks.hpp"

namespace fdht::detail {

void check_options_beside_model(const ModelOptions& options) {
  const Options& basis = options.basis;
  if (basis.eps || basis.bandlimit || basis.radius || basis.max_order || options.noise_variance ||
      options.white) {
    reject(
        "`model` brings its own basis and noise; leave out `eps`, `bandlimit`, `radius`, "
        "`max_order`, `noise_variance` and `white=true`");
  }
}

template <class Real>
void check_model(const Job& job, const Model<Real>& model, std::string_view name) {
  if (model.basis().size() != job.set.size()) {
    reject(name, ": it is for images of size ", model.basis().size(), ", but these have size ",
           job.set.size(), "; fit a model to them",
           model.basis().size() <= job.set.stored_size()
               ? text(", or pass `box` ", model.basis().size())
               : "");
  }
  const std::optional<double> pixel_size = job.set.source().pixel_size();
  if (model.pixel_size && pixel_size &&
      !same_pixel_size(*model.pixel_size, *pixel_size, job.set.size())) {
    job.reporter.warn(text(name, ": it is for pixels of ", *model.pixel_size, " Å, but these are ",
                           *pixel_size, " Å"));
  }
}

template <class Real>
Model<Real> load_model(Job& job, const Path& path, std::optional<int> threads) {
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

Recipe applying_recipe(Job& job, const ModelOptions& options,
                       const std::optional<FitRecord>& record) {
  Recipe recipe = model_recipe(options);
  recipe.repair = record && record->repaired;
  if (!record) {
    recipe.keeps_second_ctf = true;
    if (std::exchange(recipe.centre, false) && check_origins(job.set, job.reporter)) {
      job.reporter.warn(
          "the model does not record how its particles were prepared, so these are neither centred "
          "nor repaired; fit it again with pca, or pass `no_centre=true` to say that this is "
          "meant");
    }
    return recipe;
  }

  recipe.centre = recipe.centre && record->centred;
  recipe.least_squares = recipe.least_squares || record->least_squares;
  if (record->no_ctf) recipe.ctf = CtfUse::ignore;
  recipe.deviation = record->deviation;
  return recipe;
}

template <class Real>
void check_strength(const Preparation<Real>& preparation, const Model<Real>& model) {
  constexpr std::size_t fewest = 8, enough = 32;
  if (preparation.job.set.count() < fewest) return;
  SampleOf<Real> sample(preparation, spread_sample(preparation.job.set, enough),
                        /*shows_progress=*/false);
  const std::span<const int> orders = model.basis().n();
  Sums strengths;
  sample.preparation.stream("", [&](const Prepared<Real>& batch, Real* /*out*/) {
    for (std::size_t i = 0; i < batch.count(); ++i) {
      double found = 0, expected = 0;
      for (std::size_t k = 0; k < orders.size(); ++k) {
        if (orders[k] != 0) continue;
        const double seen =
            model.mean()[k] * (preparation.uses_ctfs() ? batch.multipliers[i][k] : 1);
        found += seen * batch.coefficients[i][k] / model.noise_variance()[k];
        expected += seen * seen / model.noise_variance()[k];
      }
      strengths.add(found / expected);
    }
  });
  const double doubt = 3 * strengths.error_of_mean();
  if (!(strengths.mean() + doubt < 0.67 || strengths.mean() - doubt > 1.5)) return;
  preparation.job.reporter.warn(
      text("these images hold the model's mean ", rounded(strengths.mean(), 2),
           " times as strongly as its own did",
           strengths.mean() < 0 ? ", so their contrast is inverted; invert them"
                                : "; check their CTFs, scale and molecule",
           ", or fit a model to them"),
      Topic::model);
}

StarUpdates denoised_updates(bool used_ctfs, const ModelOptions& options,
                             std::span<const double> contrasts) {
  StarUpdates updates;
  if (used_ctfs) updates.ctf_state = CtfState::corrected;
  if (options.keep_centred) updates.motion = [](std::size_t /*image*/) { return Motion{true}; };
  if (options.contrast) {
    updates.columns.push_back({"fdhtContrast", [contrasts](std::size_t image) {
                                 return io::star_number(contrasts[image]);
                               }});
  }
  return updates;
}

template <class Real>
Denoiser<Real>::Denoiser(Job& job, const Destination& destination, const ModelOptions& options,
                         std::optional<Model<Real>> model, const Path& save_model)
    : options_(options),
      model_(std::move(model)),
      // A model from Covariance::fit may have the complex kind.
      preparation_(job, model_ ? real_kind(model_->basis()) : basis_for<Real>(job, options.basis),
                   model_ ? applying_recipe(job, options, model_->record) : model_recipe(options)),
      output_(job, destination, job.set.count()),
      model_file_(save_model.empty() ? nullptr : &job.outputs.create(save_model)) {
  if (!model_) return;
  check_options_beside_model(options);
  if (!job.is_a_part) check_strength(preparation_, *model_);
}

template <class Real>
void Denoiser<Real>::filter(const Prepared<Real>& batch) {
  if (!options_.contrast)
    return model_->denoise(batch.coefficients, batch.multipliers, batch.coefficients);
  std::vector<Real> found(batch.count());
  model_->denoise_with_contrast(batch.coefficients, batch.multipliers, batch.coefficients, found);
  contrasts_.insert(contrasts_.end(), found.begin(), found.end());
}

template <class Real>
void Denoiser<Real>::finish(const Prepared<Real>& batch, View<Real, 3> images) const {
  if (preparation_.recipe().centre != options_.keep_centred)
    preparation_.move(batch.first, images, options_.keep_centred ? 1 : -1);
  // Once the CTF is undone, the background's level has no meaning.
  if (const Repairs<Real>* const repairs = preparation_.repairs())
    repairs->undo(images, *preparation_.basis.options().radius, !preparation_.uses_ctfs());
}

template <class Real>
std::vector<Real> Denoiser<Real>::run(const std::function<void(View<const Real, 3>)>& watch) {
  if (!model_) model_ = fit_model(preparation_, options_);
  if (model_file_ != nullptr) model_file_->append(model_->to_bytes());
  model_ = model_->trimmed();
  preparation_.change_band(real_kind(model_->basis()));
  preparation_.transform(
      "denoise", [&](const Prepared<Real>& batch) { filter(batch); }, output_.writer(),
      [&](const Prepared<Real>& batch, View<Real, 3> images) {
        finish(batch, images);
        if (watch) watch(images);
      });
  return output_.finish(denoised_updates(preparation_.uses_ctfs(), options_, contrasts_));
}

template Model<float> load_model(Job&, const Path&, std::optional<int>);
template Model<double> load_model(Job&, const Path&, std::optional<int>);
template void check_model(const Job&, const Model<float>&, std::string_view);
template void check_model(const Job&, const Model<double>&, std::string_view);
template void check_strength(const Preparation<float>&, const Model<float>&);
template void check_strength(const Preparation<double>&, const Model<double>&);
template class Denoiser<float>;
template class Denoiser<double>;

}  // namespace fdht::detail
