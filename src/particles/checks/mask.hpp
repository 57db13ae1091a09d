// Finds out whether the images were masked, and so where their noise can be seen.
#pragma once

#include <span>

#include "particles/checks/ring_profile.hpp"

namespace fdht::detail {

enum class NoisePlace { corners, ring, top_of_band, nowhere };

struct Mask {
  bool has_background() const { return noise_place <= NoisePlace::ring; }
  static int width_at(int radius) { return std::max(2, radius / 8); }
  /// Of a ring just inside the edge.
  int ring_width() const { return width_at(edge); }

  NoisePlace noise_place = NoisePlace::corners;
  int edge = 0;            ///< The last ring that is untouched.
  bool is_smooth = false;  ///< Whether what is there has little fine detail.
};

/// The rings after this one are the tips of the corners.
inline int before_tips(int size) { return 3 * size / 5; }

/// No image may be constant.
Mask find_mask(std::span<const RingProfile> images, int size);

}  // namespace fdht::detail
