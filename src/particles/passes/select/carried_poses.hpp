// Decides whether a run's classes and poses hold for the images of the original table.
#pragma once

#include "particles/passes/select/matching.hpp"
#include "particles/write/row_output.hpp"

namespace fdht::detail::class2d {

/// Returns the run's classes and poses for the matched rows of the original, in its pixels. They
/// are empty if they might not hold there, or would replace 3-D poses by 2-D ones. It says which.
RowPoses carried_poses(const ParticleTable& run, const ParticleTable& original,
                       const Matches& matches, const Reporter& reporter);

}  // namespace fdht::detail::class2d
