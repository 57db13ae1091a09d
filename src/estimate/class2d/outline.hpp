// Finds the molecule's size before any alignment, from the mean density at each radius.
#pragma once

#include <optional>

#include "estimate/class2d/frame.hpp"

namespace fdht::detail::class2d {

struct Outline {
  double radius_in(const Frame& frame) const { return diameter / frame.fill; }

  /// Where the mean density ends, as a fraction of the box. Scattered picks widen it, and the tips
  /// of a rod lie beyond it.
  double diameter = 0;
  int sign = 1;  ///< It is 1 for a bright molecule, and -1 for a dark one.
  /// Whether the density rises again further out, as it does for neighbours. The halo of a stain
  /// or of an uncorrected CTF looks the same.
  bool is_crowded = false;
  /// Where any further density ends that is taken for something else, or 0 if there is none.
  double surroundings = 0;
};

/// Returns nothing if no edge stands out from the noise. Whatever lies at random in the boxes, such
/// as film or neighbours, has no sharp edge in the mean, and so does not count.
std::optional<Outline> outline_of(const Frame& frame, const Images& sample, int threads);

/// Returns the factor by which the signal-to-noise ratio inside the molecule exceeds that of the
/// disk.
double concentration_of(const Frame& frame, const std::optional<Outline>& outline);

}  // namespace fdht::detail::class2d
