// The model of a set: its noise, mean and principal components.
#pragma once

#include "particles/passes/pca/noise_levels.hpp"

namespace fdht::detail {

/// How images are prepared to fit a model.
Recipe model_recipe(const ModelOptions& options);

/// Estimates the noise and the covariance in one pass.
template <class Real>
Model<Real> fit_model(Preparation<Real>& preparation, const ModelOptions& options);

struct ScoreOptions {
  /// Throws std::invalid_argument.
  void check() const;
  /// How many of the model's components are wanted.
  std::size_t count(std::size_t available) const {
    return std::min<std::size_t>(components.value_or(23), available);
  }

  /// An NPY file for the scores of the denoised images, or none.
  Path path = {};
  std::optional<int> components = {};
};

template <class Real>
Model<Real> pca(Job& job, const ModelOptions& options, const ScoreOptions& scores = {});

// With measure_noise, the steps of fit_model, for processes that each take a part of a set.

template <class Real>
Covariance<Real> sum_covariance(Preparation<Real>& preparation,
                                NoiseOnTheWay<Real>* noise = nullptr);
template <class Real>
Model<Real> fit_model(const Preparation<Real>& preparation, const ModelOptions& options,
                      const Covariance<Real>& covariance, const NoiseLevels& noise);

}  // namespace fdht::detail
