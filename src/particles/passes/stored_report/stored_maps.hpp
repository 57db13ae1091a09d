// The maps of a finished run, for its report.
#pragma once

#include "particles/passes/stored_report/stored_run.hpp"
#include "particles/set/set.hpp"

namespace fdht::detail::report {

struct StoredImages {
  View<const float, 3> view() const {
    return {pixels, {pixels.size() / (side * side), side, side}};
  }

  std::size_t side = 0;
  std::vector<float> pixels = {};
};

/// Returns the checksum of the run's first map, as a RunRecord has it.
std::uint32_t checksum_of_map(const StoredRun& run, Job& job);

/// Gives the page a card for each map, and returns their projections along z. `labels` has each
/// particle's index among the run's classes, or -1.
StoredImages add_maps(io::Page& page, const StoredRun& run, const ParticleSet& set,
                      std::span<const int> labels, int threads, Job& job);

}  // namespace fdht::detail::report
