// The noise that a comparison allows for: the power of the particles themselves, shell by shell,
// less what the classes explain. So it needs no corners, and takes in how members of a class
// differ.
#pragma once

#include "estimate/class2d/level.hpp"

namespace fdht::detail::class2d {

struct Noise {
  /// Of a sample, up to the frame's top band.
  static Noise of(const Frame& frame, const Images& sample, int threads);

  /// Takes out what the classes explain, given by shell as a share of the present variance.
  void explain(std::span<const double> shares);

  double unit = 1;  ///< The size of the pixels, which are divided by it so that floats hold them.
  /// By shell, in that unit: all the particles' power, and what the classes leave of it.
  std::vector<double> powers, variances;
  std::vector<double> usual_filters;  ///< By shell: the mean of h².
};

/// Weighs particles for the kernels, at one level.
class Weigher {
 public:
  struct Weight {
    float trust;
    float power;  ///< Σ |y|² / σ².
    /// If the box were all noise, that would have up to this many times the variance. At least 1.
    float loudness;
  };

  Weigher(const Level& level, const Noise& noise);

  /// Fills the particle's data and weights, for each place.
  Weight weigh(const float* coefficients, const Images& images, std::size_t image, float* data,
               float* weights) const;

 private:
  const Level& level_;
  float scale_;
  std::vector<float> floors_, filtered_;  // By place: the variance is floor + filtered h².
  // Ice and contamination differ between boxes most in the first shells, so power is judged by
  // zone.
  static constexpr int zones = 3;
  std::vector<int> zones_;  // By place.
  std::array<float, zones> freedoms_{}, usual_powers_{};
};

}  // namespace fdht::detail::class2d
