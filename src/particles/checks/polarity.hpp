// Whether bright particles have been mixed with dark ones.
#pragma once

#include <span>

#include "particles/checks/ring_profile.hpp"

namespace fdht::detail {

/// The share of the rarer kind, or 0 if there are not clearly two. The background is the rings
/// after `inner`, up to `outer`.
double opposite_share(std::span<const RingProfile> images, int size, int inner, int outer);

}  // namespace fdht::detail
