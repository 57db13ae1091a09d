// The maps of a finished run, for its report.
#pragma once

#include "particles/passes/stored_report/stored_images.hpp"
#include "particles/set/set.hpp"

namespace fdht::detail::report {

/// Gives the page a card for each map, and returns their projections along z. `labels` has each
/// particle's index among the run's classes, or -1.
ClassPictures add_maps(io::Page& page, const StoredRun& run, const ParticleSet& set,
                       std::span<const int> labels, int threads, Job& job);

}  // namespace fdht::detail::report
