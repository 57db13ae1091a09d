// The report of a map.
#pragma once

#include "particles/passes/refine/pictures.hpp"
#include "particles/passes/report/heading.hpp"

namespace fdht::detail::map3d {

/// Returns the card of a cubic map that is one of `maps` on its page, with no plots or pairs.
io::MapCard card_of(View<const float, 3> map, std::size_t maps, const io::Page& page, int threads);

/// The images have `side` pixels a side.
std::vector<io::ProjectionPair> pairs_of(std::span<const ClassAverage> averages,
                                         std::span<const MatchedAverage> matched, std::size_t side);

/// `resolution` is in words, and empty if none is stated.
void add_quality(io::Page& page, const std::string& resolution, double b_factor);

/// Draws the pictures of a run that has ended, and gives its result the report. `output` is empty
/// for a run without files.
Pictures draw_with_report(const ParticleJob& job, Outcome& outcome, Task task,
                          const RefineOptions& options, const Path& output, int threads);

}  // namespace fdht::detail::map3d
