// The checks that any map gets before it is handed over, and their warnings.
#pragma once

#include "estimate/reconstruction/averages.hpp"
#include "estimate/reconstruction/half_maps.hpp"
#include "particles/passes/classify/plan.hpp"

namespace fdht::detail::map3d {

/// Returns the resolution of a shell, with its unit.
inline std::string resolution_of(const class2d::Units& units, double shell) {
  return units.with_name(units.box / shell);
}

inline std::string describe_repeats(std::size_t repeats, std::size_t count) {
  return text(repeats, " of the ", count, " particles ", repeats == 1 ? "repeats" : "repeat",
              " another, as rows of one image or picks of one place");
}

/// Warns of too few particles, and of directions that are hardly sampled. `total` is the sums of
/// both halves. `other_cause` ends the second warning.
void doubt_sampling(const MapSums& total, const HalfMaps& maps, std::span<const double> weights,
                    const Symmetry& symmetry, std::string_view other_cause, Reporter& reporter);

/// Returns the last shell that can be stated as resolved, or 0. It warns if that is much less than
/// the half maps suggest, and if the mask cuts the molecule or inflates the correlation.
int trusted_shell(const HalfMaps& maps, const class2d::Units& units, int threads,
                  Reporter& reporter);

/// Warns if the map's projections are unlike the class averages.
void doubt_projections(std::span<const ClassAverage> averages,
                       std::span<const MatchedAverage> matched, Reporter& reporter);

}  // namespace fdht::detail::map3d
