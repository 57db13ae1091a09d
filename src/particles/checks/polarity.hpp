// Detects a set that mixes bright particles with dark ones.
#pragma once

#include <span>

#include "particles/checks/ring_profile.hpp"

namespace fdht::detail {

/// The fraction of images with the rarer contrast, or 0 unless both contrasts clearly occur. The
/// background is the rings (inner, outer]. `pixels` are those from which the profiles were made.
double opposite_share(std::span<const std::vector<float>> pixels,
                      std::span<const RingProfile> images, int size, int inner, int outer);

}  // namespace fdht::detail
