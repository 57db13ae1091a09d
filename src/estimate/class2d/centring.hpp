// Brings a class's density to the centre of the box.
#pragma once

#include "estimate/class2d/level.hpp"
#include "estimate/class2d/sums.hpp"

namespace fdht::detail::class2d {

/// Returns the shift that centres a class's density, whether that is bright or dark. The shift is 0
/// if it would be negligible, and is at most half of the frame's `max_shift`.
Point centring_move(const Level& level, std::span<const Value> values);

/// Shifts the image that `sums` holds by `move`.
void move_sums(const Level& level, Point move, ClassSums& sums);

}  // namespace fdht::detail::class2d
