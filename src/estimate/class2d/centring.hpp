// Brings a class's density to the centre of the box.
#pragma once

#include "estimate/class2d/level.hpp"
#include "estimate/class2d/sums.hpp"

namespace fdht::detail::class2d {

/// What would centre the density that stands out from the background, whether bright or dark.
/// It is 0 if that is not worth doing, and at most half of what the particles may move.
Point centring_move(const Level& level, std::span<const Value> values);

void move_sums(const Level& level, Point move, ClassSums& sums);

}  // namespace fdht::detail::class2d
