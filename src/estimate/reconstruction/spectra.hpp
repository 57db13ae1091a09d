// Particles as weighted spectra, with their astigmatic CTFs, and the model of their noise.
#pragma once

#include <span>

#include "estimate/reconstruction/sampling.hpp"
#include "fdht/ctf.hpp"

namespace fdht::detail::map3d {

/// What an image's signal has passed through, and where it lies.
struct Exposure {
  enum Filter { none, ctf_itself, ctf_magnitude, ctf_squared };

  Filter filter = none;
  Ctf ctf = {1, 0};  ///< Its pixel size is that of the images whose spectra are taken.
  Shift origin = 0;  ///< The shift that centres the image, as far as the input knows.
};

/// The noise in each shell, of images that are divided by `unit`.
struct ShellNoise {
  /// Returns the last shell before a filter has emptied the images. Past it, two maps agree on the
  /// errors of their interpolation.
  int last_filled_shell() const;
  /// Takes the residuals' mean whitened power in the first shells, which is 1 if the model is
  /// right.
  void update(std::span<const double> residuals);

  /// The amplitude of the strongest shell. It is negative for dark particles, so that a map's
  /// density is positive. Maps are in this unit too.
  double unit = 1;
  /// The particles' mean power, the part of it that is noise, and the mean squared filter.
  std::vector<double> powers, variances, mean_squared_filters;
};

/// A batch of particles. Each one's values depend on no other.
class Spectra {
 public:
  explicit Spectra(int last_shell) : plane_(last_shell) {}

  void resize(std::size_t count);
  /// Transforms the images, and puts image i at places[i], or at i if there are no places.
  void load(View<const float, 3> images, std::span<const Exposure> exposures,
            std::span<const std::size_t> places, int threads);
  /// Takes all the power of the loaded images for noise.
  ShellNoise measure() const;
  /// Weights the loaded images by their filters and the noise. What follows needs this first.
  void weigh(const ShellNoise& noise, int threads);

  /// Copies a weighted spectrum and its origin from a batch with the same plane.
  void copy(const Spectra& from, std::size_t image, std::size_t place);

  std::size_t count() const { return origins_.size(); }
  const Plane& plane() const { return plane_; }
  WeightedSpectrum operator[](std::size_t image) const {
    const float* const re = &values_[3 * image * plane_.size()];
    return {re, re + plane_.size(), re + 2 * plane_.size()};
  }
  /// Returns the shift that takes the particle's origin to the first pixel, as a Section needs it.
  Shift origin(std::size_t image) const { return origins_[image]; }
  /// Returns the factor, up to 1, by which the weights of a box that is far too loud were lowered.
  float trust(std::size_t image) const { return trusts_[image]; }
  /// Returns a factor for each shell, with which all shells weigh about alike in a map's sums. A
  /// node between two shells would otherwise take too much from one.
  std::span<const float> levellers() const { return levellers_; }
  /// Returns Σ p |y|² in each shell. For noise, its mean is twice the number of points.
  std::span<const float> powers(std::size_t image) const {
    const std::size_t shells = plane_.last_shell() + 1;
    return {&powers_[image * shells], shells};
  }

 private:
  float* values_of(std::size_t image) { return &values_[3 * image * plane_.size()]; }
  void apply_filter(const Exposure& exposure, int side, float* values) const;
  void weigh_one(std::size_t image, const ShellNoise& noise);

  Plane plane_;
  // This is [image][re, im, h][point] once loaded, and then [image][re, im, weights][point].
  SmallPageBuffer<float> values_;
  std::vector<Shift> origins_;
  std::vector<float> trusts_, powers_, levellers_;
};

}  // namespace fdht::detail::map3d
