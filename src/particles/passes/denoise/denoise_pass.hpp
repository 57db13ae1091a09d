// Wiener estimates of a set's images, from a model that is given or fitted to them.
#pragma once

#include "particles/passes/pca/pca.hpp"
#include "particles/write/image_output.hpp"

namespace fdht::detail {

/// Throws std::invalid_argument if the options would shape a model, though one is given.
void check_options_beside_model(const ModelOptions& options);

/// Reads a model file, which must suit the job's images.
template <class Real>
Model<Real> load_model(Job& job, const Path& path, std::optional<int> threads);

/// The same checks, for a model in memory.
template <class Real>
void check_model(const Job& job, const Model<Real>& model, std::string_view name = "the model");

/// How images are prepared for a model: as it was fitted. It warns where that does not suit them.
Recipe applying_recipe(Job& job, const ModelOptions& options,
                       const std::optional<FitRecord>& record);

/// Warns if a sample of the images holds far more or less of the model's mean than it expects.
template <class Real>
void check_strength(const Preparation<Real>& preparation, const Model<Real>& model);

/// What denoising has done to the images, for their STAR file. The contrasts must outlive it.
StarUpdates denoised_updates(bool used_ctfs, const ModelOptions& options,
                             std::span<const double> contrasts);

template <class Real>
class Denoiser {
 public:
  /// Checks the particles and claims the outputs, and reads only a sample.
  Denoiser(Job& job, const Destination& destination, const ModelOptions& options,
           std::optional<Model<Real>> model = {}, const Path& save_model = {});

  /// Returns the images, unless they go to a file. `watch` sees each denoised batch.
  std::vector<Real> run(const std::function<void(View<const Real, 3>)>& watch = {});

  /// Of each image, if the options ask for them.
  const std::vector<double>& contrasts() const { return contrasts_; }

 private:
  void filter(const Prepared<Real>& batch);
  void finish(const Prepared<Real>& batch, View<Real, 3> images) const;

  ModelOptions options_;
  std::optional<Model<Real>> model_;
  Preparation<Real> preparation_;
  ImageOutput<Real> output_;
  io::OutputFile* model_file_;
  std::vector<double> contrasts_;
};

}  // namespace fdht::detail
