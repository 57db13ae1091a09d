// From the last sweep to what users get, with warnings of what they should doubt.
#pragma once

#include "estimate/classify/halves.hpp"
#include "estimate/classify/locator.hpp"
#include "fdht/classify.hpp"
#include "particles/job.hpp"

namespace fdht::detail::class2d {

/// The halves are in `basis`. With `sorts`, the classes are numbered by falling count.
Classification classification_of(Job& job, const Guide& guide, const Basis<float>& basis,
                                 const Halves& halves, std::span<const Pose> poses, bool sorts);

/// The classes by falling count, but the flat ones last.
std::vector<int> ranked_classes(const Classification& found);

}  // namespace fdht::detail::class2d
