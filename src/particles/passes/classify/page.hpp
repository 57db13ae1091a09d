// The report of a classification.
#pragma once

#include "fdht/classify.hpp"
#include "particles/passes/report/heading.hpp"

namespace fdht::detail::class2d {

inline View<const float, 3> averages_of(const Classification& found) {
  const std::size_t size = found.particles.size();
  return {found.averages, {found.counts.size(), size, size}};
}

std::string command_of(const ParticleSet& set, int classes, const ClassifyOptions& options,
                       const ReferenceFiles& reference, bool has_references);

/// Returns the page. `prefix` is empty for a run without files.
std::string class_report(ParticleJob& job, const Classification& found,
                         std::optional<io::RunRecord> record, const Path& prefix,
                         std::optional<int> threads);

}  // namespace fdht::detail::class2d
