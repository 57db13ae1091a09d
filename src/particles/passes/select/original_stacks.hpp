// Finds the stacks of the original table, so that its rows still lead to them from another file.
#pragma once

#include "particles/passes/select/matching.hpp"

namespace fdht::detail::class2d {

/// Returns the path of each of the original's stacks from the working folder, or its name if it is
/// not found. Where a name fits several files, the one from which the run's images were copied
/// wins. Warns if a path is a guess.
std::vector<Path> original_stacks(const ParticleTable& run, const ParticleTable& original,
                                  const Matches& matches, Reporter& reporter);

}  // namespace fdht::detail::class2d
