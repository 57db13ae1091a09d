// How an image's pixels change from its centre to its corners.
#pragma once

#include <array>
#include <vector>

#include "pixels/background.hpp"

namespace fdht::detail {

/// One entry for each ring.
struct RingSums : std::vector<Sums> {
  explicit RingSums(int size) : std::vector<Sums>(last_ring(size) + 1) {}

  /// Of the rings after `inner`, up to `outer`.
  Sums between(int inner, int outer) const;
  /// The mean square there.
  double power(int inner, int outer) const;
};

struct RingProfile {
  /// `rings` has ring_of each pixel.
  RingProfile(const float* image, int size, const std::vector<int>& rings);

  Sums between(int inner, int outer) const;

  /// The upper and the lower half, whose difference shows how far a measure can be trusted.
  std::array<RingSums, 2> halves;
  /// Of a difference across 2 × 2 pixels. It leaves white noise as it is, and little of a particle.
  RingSums high_pass;
  /// Of 1 where that is exactly 0, which noise seldom is.
  RingSums evenness;
};

}  // namespace fdht::detail
