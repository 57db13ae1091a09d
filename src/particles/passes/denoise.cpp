#include "particles/passes/denoise.hpp"

#include "particles/star_layout.hpp"

namespace fdht::detail {

void check_options_beside_model(const ModelOptions& options) {
  const Options& basis = options.basis;
  if (basis.eps || basis.bandlimit || basis.radius || basis.max_order || options.noise_variance ||
      options.white) {
    reject(
        "--model brings its own basis and noise; leave out --eps, --bandlimit, --radius, "
        "--max-order, --noise-variance and --white");
  }
}

template <class Real>
void check_model(const Job& job, const Model<Real>& model, std::string_view name) {
  if (model.basis().size() != job.set.size()) {
    reject(name, ": it is for images of size ", model.basis().size(), ", but these have size ",
           job.set.size(), "; fit a model to them");
  }
  const std::optional<double> pixel_size = job.set.source().pixel_size();
  if (model.pixel_size && pixel_size && !same_pixel_size(*model.pixel_size, *pixel_size)) {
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

History denoised_history(const ParticleSet& set, const ModelOptions& options) {
  if (options.no_ctf || !has_ctfs(set)) return {};
  return {.ctf_state = CtfState::corrected};
}

template <class Real>
Denoiser<Real>::Denoiser(Job& job, const Destination& destination, const ModelOptions& options,
                         std::optional<Model<Real>> model, const Path& save_model)
    : options_(options),
      model_(std::move(model)),
      // A model from Covariance::fit may have the complex kind.
      preparation_(job, model_ ? real_kind(model_->basis()) : basis_for<Real>(job, options.basis),
                   model_recipe(options)),
      output_(job, destination, job.set.count()),
      model_file_(save_model.empty() ? nullptr : &job.outputs.create(save_model)) {
  if (model_) check_options_beside_model(options);
}

template <class Real>
std::vector<Real> Denoiser<Real>::run(const std::function<void(View<const Real, 3>)>& watch) {
  if (!model_) model_ = fit_model(preparation_, options_);
  if (model_file_ != nullptr) model_file_->append(model_->to_bytes());
  const auto filter = [&](const Prepared<Real>& batch) {
    model_->denoise(batch.coefficients, batch.multipliers, batch.coefficients);
  };
  preparation_.transform("denoise", filter, output_.writer(), watch);
  return output_.finish(denoised_history(preparation_.job.set, options_));
}

template Model<float> load_model(Job&, const Path&, std::optional<int>);
template Model<double> load_model(Job&, const Path&, std::optional<int>);
template void check_model(const Job&, const Model<float>&, std::string_view);
template void check_model(const Job&, const Model<double>&, std::string_view);
template class Denoiser<float>;
template class Denoiser<double>;

}  // namespace fdht::detail
