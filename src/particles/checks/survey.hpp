// What is usual among a set's images, from a sample of them. Repairs are judged against it.
#pragma once

#include <limits>
#include <vector>

#include "particles/checks/mask.hpp"
#include "particles/set/set.hpp"

namespace fdht::detail {

/// Of the pixels as stored, before any box. Plain values, which go to a cluster's workers as bytes.
struct Survey {
  /// Whether two standard deviations count as the same.
  bool agree(double a, double b) const {
    return std::max(a, b) <= deviation_tolerance * std::min(a, b);
  }

  Mask mask;
  /// Whether small sharp objects are defects. No CTF leaves any, but other images may show them.
  bool clusters_are_defects = false;
  /// The background is the rings after the first of these, up to the second.
  int inner = 0, outer = 0;

  /// The background's usual level.
  double level = 0;
  /// Whether it is other than 0 in many images.
  bool has_levels = false;
  /// Whether it is far from what a mask is filled with.
  bool steps_at_the_mask = false;
  /// Without has_levels, the level that is odd for one image, over the spread of its pixels.
  double odd_level = 0;
  /// The same for its slope, by the rise to the rim.
  bool has_slopes = false;
  double odd_slope = std::numeric_limits<double>::infinity();

  /// The background's usual standard deviation, or 0 if it is not noise.
  double deviation = 0;
  /// The share of it that is left in the box.
  double deviation_in_box = 1;
  /// The factor by which one image's may differ from it.
  double deviation_tolerance = 0;
  /// The spread of a whole image, over its background's, that all but a few stay below.
  double strong_spread = 0;

  /// Of the particles that are dark if most are bright, or the other way round.
  double opposite_share = 0;
};

/// At most `count` images, evenly spaced from the first to the last.
std::vector<std::size_t> spread_sample(const ParticleSet& set, std::size_t count);

Survey survey_images(const ParticleSet& set, const Reporter& reporter);

}  // namespace fdht::detail
