// What every search of a map's views takes as given.
#pragma once

#include "estimate/class2d/noise.hpp"
#include "estimate/reconstruction/spectra.hpp"

namespace fdht::detail::map3d {

/// Views are searched as classes are, and so in a class2d::Frame, whose mask holds the molecule.
/// Lengths here are fractions of the box. Detail is counted in shells, or in waves across the mask.
struct Scene {
  double radius() const { return frame.mask * frame.fill / 2; }
  double max_shift() const { return frame.max_shift * frame.fill / 2; }
  double shell_of(double waves) const { return waves / (2 * radius()); }
  double waves_of(double shell) const { return shell * 2 * radius(); }
  /// Returns the most waves that the frame's images hold.
  double most_waves() const {
    return std::min(frame.top_band * frame.mask / pi, waves_of(noise.last_filled_shell()));
  }

  Shift shift_of(class2d::Point offset) const {
    return Shift(offset.imag(), offset.real()) * static_cast<float>(-frame.fill / 2);
  }
  class2d::Point offset_of(Shift shift) const {
    return class2d::Point(shift.imag(), shift.real()) * static_cast<float>(-2 / frame.fill);
  }

  class2d::Frame frame;
  int side;  ///< The particles' side in pixels.
  class2d::Noise coefficient_noise = {};
  ShellNoise noise = {};
  /// The variance of a particle's shift along one axis.
  double shift_variance = 0;
};

/// Particles in both forms: as crops for the search of views, and as weighted spectra.
struct Observations {
  class2d::Images images;
  const Spectra& spectra;
};

}  // namespace fdht::detail::map3d
