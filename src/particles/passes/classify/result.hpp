// From the last sweep to what users get, with warnings of what they should doubt.
#pragma once

#include "estimate/class2d/halves.hpp"
#include "estimate/class2d/locator.hpp"
#include "fdht/classify.hpp"
#include "particles/passes/common/particle_job.hpp"

namespace fdht::detail::class2d {

/// What the user has left open.
struct ResultOptions {
  bool renumbers;  ///< By falling count.
  bool grows_mask;
};

/// The halves are in `basis`.
Classification classification_of(Job& job, const ClassModel& model, const Basis<float>& basis,
                                 const Halves& halves, std::span<const Pose> poses,
                                 ResultOptions options);

/// The classes by falling count, but the flat ones last.
std::vector<int> ranked_classes(const Classification& found);

}  // namespace fdht::detail::class2d
