// Turns the sums of the last sweep into class averages, and warns of what users should doubt.
#pragma once

#include "estimate/class2d/halves.hpp"
#include "estimate/class2d/locator.hpp"
#include "estimate/class2d/outline.hpp"
#include "fdht/classify.hpp"
#include "particles/passes/common/particle_job.hpp"

namespace fdht::detail::class2d {

struct ResultOptions {
  bool renumbers;       ///< Numbers the classes by falling count, since no references number them.
  bool has_given_mask;  ///< Whether the user has chosen the diameter.
  std::optional<Outline> outline;
};

/// `basis` is the one in which the halves were summed.
Classification classification_of(ParticleJob& job, const ClassModel& model,
                                 const Basis<float>& basis, const Halves& halves,
                                 std::span<const Pose> poses, ResultOptions options);

/// Returns the classes in the order of falling count, but with the flat ones last.
std::vector<int> ranked_classes(const Classification& found);

}  // namespace fdht::detail::class2d
