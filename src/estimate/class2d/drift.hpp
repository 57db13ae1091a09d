// Notices how a class changes while its particles are matched.
//
// A class is made of the last few batches, so over many batches it can wander, or turn into a
// class of other particles. The offsets of its earlier members then refer to a picture that is
// gone.
#pragma once

#include "estimate/class2d/frame.hpp"

namespace fdht::detail::class2d {

/// Returns how far each class has wandered, from the same particles `before` and `after` they were
/// matched again. It is 0 where chance explains that, or it is small beside the grid's `spacing`.
std::vector<Point> drifts_of(std::span<const Pose> before, std::span<const Pose> after, int classes,
                             double spacing);

/// Returns whether each class fits its members among the `latest` particles far worse than its
/// members among `all`. A class that has none among the latest has not faded.
std::vector<bool> have_faded(std::span<const Pose> all, std::span<const Pose> latest, int classes);

}  // namespace fdht::detail::class2d
