// Opens the particles of a finished run, as far as they are at hand.
#pragma once

#include "particles/passes/stored_report/stored_run.hpp"
#include "particles/set/set.hpp"

namespace fdht::detail::report {

/// Returns one image for each row of the table. `box` is the width of the run's averages or maps in
/// Å, if it is known. A copy of a run often lacks the stacks, and most of the page can do without
/// them, so the set may not be readable; a warning then says why.
ParticleSet open_particles(const Path& data, const ParticleOptions& options,
                           std::optional<double> box, Reporter& reporter);

/// Returns each particle's index among the run's classes, or -1.
std::vector<int> labels_in(const ParticleSet& set, const StoredRun& run, Reporter& reporter);

}  // namespace fdht::detail::report
