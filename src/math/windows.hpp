// Four interpolation kernels built on the Kaiser-Bessel window.
// Oversampling is always relative to the Nyquist rate of the unit disk.
#pragma once

#include <cmath>

#include "math/polynomial.hpp"

namespace fdht::detail {

/// Interpolates the grid along one axis, once the image has been divided by its spectrum.
class GridKernel {
 public:
  GridKernel(int width, double oversampling, double eps);

  const TapWeights& weights() const { return weights_; }
  double spectrum(Extended cycles_per_cell) const;
  /// Taps 0, 1, ... of an even filter whose response, within the band, is 1 / spectrum.
  std::vector<double> inverse_filter(double oversampling, double eps) const;

 private:
  Extended shape_, peak_;
  TapWeights weights_;
};

/// A GridKernel's window at any width, for samples that lie on no grid.
class FreeKernel {
 public:
  FreeKernel(double width, double oversampling, double eps);

  double width() const { return width_; }
  double oversampling() const { return oversampling_; }
  /// The kernel as a function of 1 - (2 distance / width)².
  const Polynomial& profile() const { return profile_; }
  /// 1 / spectrum, as a function of (frequency / the band's edge)².
  const Polynomial& inverse_spectrum() const { return inverse_spectrum_; }

 private:
  double width_, oversampling_;
  Extended shape_;
  Polynomial profile_, inverse_spectrum_;
};

/// Returns a GridKernel's relative error, apart from a factor near 1.
inline double aliasing(int width, double oversampling) {
  return std::exp(-pi * width * std::sqrt(1 - 1 / oversampling));
}

/// The highest frequency, in cycles per cell, that has no more aliasing than this. It lies between
/// the band's edge and ½.
double highest_frequency(int width, double oversampling, double most_aliasing);

/// Returns a kernel that interpolates a bandlimited function with no correction of its spectrum. It
/// needs three times the taps of a GridKernel.
TapWeights windowed_sinc(double oversampling, double eps);

/// A radial kernel in the plane of frequencies, `width` samples across.
/// Convolving a spectrum with it multiplies the image by a taper, which is 1 at the centre.
class Blob {
 public:
  Blob(double width, double oversampling, double eps);

  double radius() const { return radius_; }
  /// The kernel as a function of 1 - (distance / radius)².
  const Polynomial& profile() const { return profile_; }
  /// 1 / taper, as a function of r².
  const Polynomial& inverse_taper() const { return inverse_taper_; }

 private:
  double radius_;
  Extended shape_squared_;
  Polynomial profile_;
  Polynomial inverse_taper_;
};

}  // namespace fdht::detail
