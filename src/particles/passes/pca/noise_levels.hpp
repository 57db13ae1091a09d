// A set's noise, measured where it can be seen.
#pragma once

#include "fdht/noise.hpp"
#include "fdht/passes.hpp"
#include "particles/prepare/preparation.hpp"

namespace fdht::detail {

/// The variance of a pixel, and of each coefficient.
struct NoiseLevels {
  double variance;
  std::vector<double> spectrum;
};

/// Says where the noise of masked images is measured, for a disk of this many stored pixels.
void warn_if_masked(const Mask& mask, double radius, Reporter& reporter);

/// Reads only a sample of the set.
template <class Real>
NoiseLevels measure_noise(Preparation<Real>& preparation, const ModelOptions& options);

/// The same result, from a pass over the whole set that is made anyway.
template <class Real>
class NoiseOnTheWay {
 public:
  NoiseOnTheWay(Preparation<Real>& preparation, const ModelOptions& options);

  void add(const Prepared<Real>& batch);
  /// If the prepared pixels do not show the noise, this is when it reads the sample.
  NoiseLevels result();

 private:
  Preparation<Real>& preparation_;
  const ModelOptions& options_;
  std::optional<NoiseEstimator> corners_;
};

}  // namespace fdht::detail
