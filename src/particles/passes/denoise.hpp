// Wiener estimates of a set's images, from a model that is given or fitted to them.
#pragma once

#include "particles/image_output.hpp"
#include "particles/passes/pca.hpp"

namespace fdht::detail {

/// Throws std::invalid_argument if the options would shape a model, though one is given.
void check_options_beside_model(const ModelOptions& options);

/// Reads a model file, which must suit the job's images.
template <class Real>
Model<Real> load_model(Job& job, const Path& path, std::optional<int> threads);

/// The same checks, for a model in memory.
template <class Real>
void check_model(const Job& job, const Model<Real>& model, std::string_view name = "the model");

/// What denoising does to the images, for their STAR file.
History denoised_history(const ParticleSet& set, const ModelOptions& options);

template <class Real>
class Denoiser {
 public:
  /// Checks the particles and claims the outputs, but reads no image.
  Denoiser(Job& job, const Destination& destination, const ModelOptions& options,
           std::optional<Model<Real>> model = {}, const Path& save_model = {});

  /// Returns the images, unless they go to a file. `watch` sees each denoised batch.
  std::vector<Real> run(const std::function<void(View<const Real, 3>)>& watch = {});

 private:
  ModelOptions options_;
  std::optional<Model<Real>> model_;
  Preparation<Real> preparation_;
  ImageOutput<Real> output_;
  io::OutputFile* model_file_;
};

}  // namespace fdht::detail
