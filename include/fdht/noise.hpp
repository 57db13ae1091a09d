/// \file
/// The noise's variance and spectrum, for Covariance::fit.
#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "fdht/view.hpp"

namespace fdht {

/// Estimates stationary noise from the pixels outside a particle, in one pass over the images. The
/// spectrum comes from their autocorrelation. It does not notice if a mask has removed that noise.
class NoiseEstimator {
 public:
  /// Uses the pixels of size × size images that lie `radius` or more from the centre, and no more
  /// than `outer_radius`, which is for masked images.
  NoiseEstimator(int size, double radius, std::optional<int> threads = {},
                 std::optional<double> outer_radius = {});
  /// Does the same for images of these rows and columns, about any row and column.
  NoiseEstimator(std::array<int, 2> shape, std::array<double, 2> centre, double radius,
                 std::optional<int> threads = {}, std::optional<double> outer_radius = {});

  /// Adds images. Throws std::invalid_argument, and adds none, if a pixel used is not finite.
  void add(View<const float, 3> images);
  void add(View<const double, 3> images);

  /// The variance of one pixel's noise.
  double variance() const;

  /// The radial power spectrum at frequencies from 0 to 1 cycle per pixel, scaled so that white
  /// noise gives its variance. At Basis::frequencies, it is the variance of each coefficient.
  /// It resolves about 4 / (the shorter side) cycles per pixel, and is at least variance() / 1000.
  std::vector<double> spectrum(std::span<const double> frequencies) const;

 private:
  template <class Real>
  void add_images(View<const Real, 3> images);
  double mean() const;

  std::array<int, 2> shape_;
  int threads_;
  int longest_lag_;
  int padded_size_;
  struct Run {
    int first, length;  // Within one row.
  };
  std::vector<Run> outside_;
  std::size_t pixels_ = 0;  // The number of pixels in `outside_`.
  std::size_t count_ = 0;
  // Pixels are summed as differences from `level_`, so that an offset costs no digits.
  double level_ = 0;
  double sum_ = 0;
  std::vector<double> power_;
};

}  // namespace fdht
