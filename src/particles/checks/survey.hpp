// Statistics of a sample of a set's images. Repairs compare each image with them.
#pragma once

#include <limits>
#include <vector>

#include "particles/checks/mask.hpp"
#include "particles/set/set.hpp"

namespace fdht::detail {

/// Describes the pixels as stored, before downsampling. An image's "spread" is the standard
/// deviation of its pixels. The fields go to a cluster's workers as bytes.
struct Survey {
  /// Whether two standard deviations count as the same.
  bool agree(double a, double b) const {
    return std::max(a, b) <= deviation_tolerance * std::min(a, b);
  }
  /// Whether the images have noise, which bare projections of a map lack.
  bool has_noise() const {
    return mask.noise_place != NoisePlace::nowhere &&
           (mask.noise_place != NoisePlace::corners || deviation > 0);
  }

  Mask mask;
  /// Whether small sharp spots are defects. They are in images with a CTF, which blurs every real
  /// object.
  bool clusters_are_defects = false;
  /// The background is the rings (inner, outer]. A ring's number is its radius in pixels.
  int inner = 0, outer = 0;

  /// The median of the images' background means, or 0 without has_levels.
  double level = 0;
  /// Whether the background's mean differs from 0 in many images.
  bool has_levels = false;
  /// Whether a mask is filled with a value far from the mean inside it.
  bool steps_at_the_mask = false;
  /// Without has_levels, an image is levelled if its background's mean exceeds this many spreads.
  double outlier_level = 0;
  /// Whether the background slopes in many images.
  bool has_slopes = false;
  /// Without has_slopes, an image is flattened if its background rises by more than this many
  /// spreads from the centre to the rim.
  double outlier_slope = std::numeric_limits<double>::infinity();

  /// The median of the backgrounds' standard deviations, or 0 if the background is not noise.
  double deviation = 0;
  /// The factor by which downsampling to the box scales `deviation`.
  double deviation_in_box = 1;
  /// The factor by which one image's standard deviation may differ from `deviation`.
  double deviation_tolerance = 0;
  /// The 98th percentile of an image's spread divided by that of its background.
  double spread_p98 = 0;

  /// The fraction of particles whose contrast is opposite to that of the majority.
  double opposite_share = 0;

  /// The pixels within the mask's edge that the mask covers all the same, as its rim is not a ring.
  std::vector<int> masked_pixels = {};
};

/// The indices of at most `count` images, evenly spaced from the first to the last.
std::vector<std::size_t> spread_sample(const ParticleSet& set, std::size_t count);

/// Reads a sample of the images and measures it, without what lies in the hole of `region`, which
/// is in the pixels of the box. Of oblong or padded images, it takes the largest square that the
/// files fill.
Survey survey_images(const ParticleSet& set, const Reporter& reporter,
                     const std::optional<Region>& region = {});

}  // namespace fdht::detail
