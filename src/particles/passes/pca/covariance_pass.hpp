// The pass that fits a model to a set: its noise, mean and principal components.
#pragma once

#include "particles/passes/common/four_steps.hpp"
#include "particles/passes/pca/noise_levels.hpp"

namespace fdht::detail {

/// Checks the options, and returns the steps by which images are prepared to fit a model.
Steps model_steps(const ParticleJob& job, const ModelOptions& options);

/// Warns if the coefficients' noise in this basis is not as a model assumes.
void warn_of_noisy_rims(const Options& basis, Reporter& reporter);

template <class Real>
class CovariancePass {
 public:
  static constexpr std::string_view name =
      std::is_same_v<Real, float> ? "covariance in float32" : "covariance in float64";
  using Input = NoInput;
  struct Result {
    template <class Io>
    friend void fields(Io& io, Result& result) {
      std::string sums = Io::reads ? "" : result.sums.to_bytes();
      io(sums, result.log);
      if (Io::reads) result.sums = Covariance<Real>::from_bytes(result.sums.basis(), sums);
    }

    Covariance<Real> sums;
    PreparationLog log = {};
  };

  /// The `noise` meter is shown each batch on the way. That happens only in one process, where
  /// `run` is called once; a worker's pass has no meter, and changes nothing when it runs.
  CovariancePass(const Recipe<Real>& recipe, NoiseMeter<Real>& noise)
      : recipe(recipe), noise_(&noise) {}
  explicit CovariancePass(const StoredPlan& plan);
  void write_plan(FieldWriter& plan) const { plan(recipe.basis.options()); }

  Result run(const Part& part, NoInput /*input*/) const;

  Result empty_result() const { return {Covariance<Real>(recipe.basis)}; }
  void merge(Result& total, const Result& later) const { total.sums.merge(later.sums); }

  Model<Real> finish(ParticleJob& job, const Result& total, const NoiseLevels& noise) const;

  const Recipe<Real> recipe;

 private:
  NoiseMeter<Real>* noise_ = nullptr;
};

/// Measures the noise and runs that pass, on the cluster if there is one.
template <class Real>
Model<Real> fit_model(ParticleJob& job, const Recipe<Real>& recipe, const ModelOptions& options,
                      const Cluster& cluster);

}  // namespace fdht::detail
