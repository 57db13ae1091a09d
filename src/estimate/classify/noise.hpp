// The noise that a comparison allows for: whatever the classes leave unexplained.
#pragma once

#include "estimate/classify/level.hpp"

namespace fdht::detail::class2d {

/// In one shell, a particle with the filter h has the variance floor + filtered h². Ice passes
/// through the CTF, and so does the difference between a particle and its class.
struct Noise {
  struct Shell {
    double floor = 0, filtered = 0;
    double usual_filter = 1;  ///< The mean of h².
    double power = 0;         ///< Of the particles themselves.
  };

  /// Starts from all the power of a sample, in the frame's top band.
  static Noise of(const Level& top, const Images& sample, int threads);

  /// Multiplies the usual variance in a shell by `factor`.
  void rescale(int shell, double factor);

  double unit = 1;  ///< The size of the pixels, which are divided by it so that floats hold them.
  std::vector<Shell> shells;
};

/// Weighs particles for the kernels, at one level.
class Weigher {
 public:
  Weigher(const Level& level, const Noise& noise);

  /// Fills a particle's data, weights, and whitened power by shell. Returns its trust.
  float weigh(const float* coefficients, const Images& images, std::size_t image, float* data,
              float* weights, float* powers) const;

 private:
  const Level& level_;
  float scale_;
  std::vector<float> floors_, filtered_;  // By place.
  std::vector<float> usual_;              // By shell: the whitened power of a usual particle.
};

}  // namespace fdht::detail::class2d
