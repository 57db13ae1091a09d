// Measures a set's noise where the images show it: in their corners, or inside a mask.
#pragma once

#include "fdht/noise.hpp"
#include "fdht/passes.hpp"
#include "particles/passes/common/particle_job.hpp"

namespace fdht::detail {

struct NoiseLevels {
  double variance;               ///< The variance of a pixel.
  std::vector<double> spectrum;  ///< The variance of each coefficient.
};

/// Says where the noise of masked images is measured, for a disk of this radius in stored pixels.
void warn_if_masked(const Mask& mask, double radius, Reporter& reporter);

/// It uses a fixed sample of the set, so the result is the same whether or not it is shown batches.
template <class Real>
class NoiseMeter {
 public:
  NoiseMeter(ParticleJob& job, const Recipe<Real>& recipe, const ModelOptions& options);

  /// Takes the prepared images from `first` on, from a pass over the whole set that is made anyway.
  void add(View<const Real, 3> images, std::size_t first);
  /// Reads the sample, unless `add` has been given images that show the noise.
  NoiseLevels levels(const Reporter& reporter) const;

 private:
  bool is_sampled(std::size_t image) const { return image / run_ % stride_ == 0; }
  NoiseEstimator estimator() const;
  NoiseLevels levels_of(const NoiseEstimator& noise) const;
  NoiseLevels white(double variance) const {
    return {variance, std::vector(recipe_.basis.count(), variance)};
  }

  const Part whole_;
  const Recipe<Real>& recipe_;
  const ModelOptions& options_;
  std::size_t run_, stride_;  // The sample is every stride_-th run of run_ images.
  bool uses_prepared_pixels_ = false;
  double scale_ = 1;  // The number of measured pixels across one pixel of the box.
  std::optional<NoiseEstimator> on_the_way_;
};

}  // namespace fdht::detail
