// Detects whether the images were masked, and where their noise can still be measured.
#pragma once

#include <span>

#include "particles/checks/ring_profile.hpp"

namespace fdht::detail {

/// Where the noise can be measured.
enum class NoisePlace {
  corners,           ///< There is no mask.
  ring,              ///< In the band of rings just inside the mask's edge.
  high_frequencies,  ///< At the highest frequencies, since the mask leaves no background.
  nowhere,           ///< The images have no noise.
};

struct Mask {
  bool has_background() const { return noise_place <= NoisePlace::ring; }
  static int width_at(int radius) { return std::max(2, radius / 8); }
  /// The width, in pixels, of the band of rings just inside the edge.
  int ring_width() const { return width_at(edge); }

  NoisePlace noise_place = NoisePlace::corners;
  int edge = 0;  ///< The radius, in pixels, of the last ring that the mask leaves untouched.
  bool is_smooth = false;  ///< Whether the band inside the edge has little fine detail.
};

/// The rings beyond this radius, in pixels, are the tips of the corners.
inline int before_tips(int size) { return 3 * size / 5; }

/// Finds the mask that the images share, if there is one. No image may be constant.
Mask find_mask(std::span<const RingProfile> images, int size);

}  // namespace fdht::detail
