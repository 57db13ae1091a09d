// The noise model of classification: the particles' own power in each shell, less what the classes
// explain. It needs no background pixels, and includes the differences between a class's members.
#pragma once

#include "estimate/class2d/level.hpp"

namespace fdht::detail::class2d {

/// This share of the noise is taken to pass through the CTF, as ice does, and as a particle's
/// difference from its class does. It is a judgement.
inline constexpr double filtered_share = 0.4;

/// Returns the mean without outliers. By judgement, those are above 4 times the 80th percentile.
double trimmed_mean(std::vector<double>& values);

struct Noise {
  /// Measures a sample's power, up to the frame's top band.
  static Noise of(const Frame& frame, const Images& sample, int threads);

  /// Subtracts the power that the classes explain. `shares` gives it for each shell, as a share of
  /// the present variance.
  void explain(std::span<const double> shares);

  /// The amplitude of the strongest shell. Coefficients are divided by it, to stay within the range
  /// of a float.
  double unit = 1;
  /// For each shell, in that unit: the particles' mean power, and the part that is noise.
  std::vector<double> powers, variances;
  std::vector<double> mean_squared_filters;  ///< For each shell: the mean squared filter h².
};

/// Weights particles by their filters and the noise, as the kernels take them at one level.
class Weigher {
 public:
  struct Weight {
    float trust;  ///< The weight of the particle, which is below 1 if its box is far too loud.
    float power;  ///< Σ |y|² / σ².
    /// If the box were all noise, its variance would be up to this many times the model's. It is at
    /// least 1.
    float noise_factor;
  };

  Weigher(const Level& level, const Noise& noise);

  /// Writes one particle's Weighted::data and Weighted::weights.
  Weight weigh(const float* coefficients, const Images& images, std::size_t image, float* data,
               float* weights) const;

 private:
  const Level& level_;
  float scale_;
  // The noise's variance in each coefficient is floors_ + filtered_ h², for the particle's filter
  // h.
  std::vector<float> floors_, filtered_;
  // Ice and contamination differ between boxes most in the first shells. So a box's power is judged
  // apart in zones of low, middle and high frequency.
  static constexpr int zones = 3;
  std::vector<int> zones_;  // The zone of each coefficient.
  std::array<float, zones> freedoms_{}, mean_powers_{};
};

}  // namespace fdht::detail::class2d
