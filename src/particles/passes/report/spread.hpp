// How each class's particles spread over defoci and micrographs.
#pragma once

#include "draw/report/page.hpp"
#include "particles/set/set.hpp"

namespace fdht::detail::report {

/// Adds the histograms and their figures, as far as the set's tables give them. `labels` has each
/// particle's index among the grid's cards, or -1.
void add_spreads(io::ClassGrid& grid, const ParticleSet& set, std::span<const int> labels);

}  // namespace fdht::detail::report
