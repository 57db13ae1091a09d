/// \file
/// A CTF-corrected average, from coefficients.
#pragma once

#include <array>
#include <complex>
#include <cstddef>
#include <span>
#include <vector>

#include "fdht/basis.hpp"

namespace fdht {

/// How Deconvolution treats frequencies at which the filters are weak.
struct DeconvolutionOptions {
  /// An image is left out of each coefficient whose multiplier is smaller than this in magnitude.
  double threshold = 0.05;
  /// Added to each sum of squared multipliers. Wiener's choice is noise power over signal power.
  double regularization = 0;
};

/// Recovers one picture from copies that were rotated, filtered and spoilt by noise, by least
/// squares on each coefficient. Its memory does not grow with the number of copies.
template <class Real>
class Deconvolution {
 public:
  /// A coefficient of the complex kind.
  using Complex = std::complex<Real>;

  /// Starts with no images.
  explicit Deconvolution(const Basis<Real>& basis, const DeconvolutionOptions& options = {});

  /// Adds images that show `convolve(rotate(picture, angle), multipliers)`.
  /// Throws std::invalid_argument, and adds none, if any value is not finite.
  void add(View<const Real, 2> coefficients, View<const Real, 2> multipliers,
           std::span<const double> angles);
  void add(View<const Complex, 2> coefficients, View<const Real, 2> multipliers,
           std::span<const double> angles);

  /// Writes the picture's coefficients. A coefficient that every image was left out of is 0.
  void result(std::span<Real> coefficients) const;
  void result(std::span<Complex> coefficients) const;

 private:
  Basis<Real> basis_;
  DeconvolutionOptions options_;
  int max_order_;
  std::vector<std::array<int, 2>> pairs_;  // Each sine and its cosine, in the order of memory.
  std::vector<double> sums_;  // Real and imaginary parts alternate in the complex kind.
  std::vector<double> weights_;
};

}  // namespace fdht
