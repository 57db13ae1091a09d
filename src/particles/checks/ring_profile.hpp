// Sums of an image's pixels, ring by ring from its centre to its corners.
#pragma once

#include <array>
#include <vector>

#include "pixels/background.hpp"

namespace fdht::detail {

/// Entry k holds the sums over the ring of radius k pixels.
struct RingSums : std::vector<Sums> {
  explicit RingSums(int size) : std::vector<Sums>(last_ring(size) + 1) {}

  /// The total over the rings (inner, outer]. An `inner` of -1 includes the centre pixel.
  Sums between(int inner, int outer) const;
  /// The mean square over the same rings.
  double power(int inner, int outer) const;
};

struct RingProfile {
  /// `rings` holds ring_of() for each pixel.
  RingProfile(const float* image, int size, const std::vector<int>& rings);

  /// The sums of the pixels in the rings (inner, outer].
  Sums between(int inner, int outer) const;

  /// The pixels of the upper and the lower half. Their difference estimates a statistic's error.
  std::array<RingSums, 2> halves;
  /// The mixed difference across 2 × 2 pixels. It keeps the variance of white noise, and removes
  /// most of a particle.
  RingSums high_pass;
  /// 1 where that difference is exactly 0, which is rare in noise, and 0 elsewhere.
  RingSums flat_share;
};

}  // namespace fdht::detail
