// Tests a map by particles that took no part in it. The halves of a refinement can agree on a wrong
// map, if they start from it.
#pragma once

#include "estimate/reconstruction/start.hpp"

namespace fdht::detail::map3d {

/// Returns the number of waves in which maps are compared. It was fitted, as the lessons were.
inline double tested_waves(const Scene& scene) { return std::min(7.5, scene.most_waves()); }

/// Returns whether a few particles at least fit the map better than noise could. Noise takes the
/// shape of any map that it is aligned to, but over all poses it is no likelier for that.
bool is_seen(const Scene& scene, const Sample& sample, const Volume& map, const Symmetry& symmetry,
             int threads);

/// Returns whether the particles clearly prefer the map once it has been free to lose its symmetry.
bool refutes(const Scene& scene, const Sample& sample, const Volume& map, const Symmetry& symmetry,
             int threads);

/// Lets two copies of a map compete for the particles. If those clearly prefer the pair to the one
/// map, it returns the share of them that takes the rarer of the two.
std::optional<double> second_kind(const Scene& scene, const Sample& sample, const Volume& map,
                                  const Symmetry& symmetry, int threads);

/// Returns whether they clearly prefer a rival without symmetry.
bool is_beaten(const Scene& scene, const Sample& sample, const Volume& map,
               const Symmetry& symmetry, const Volume& rival, int threads);

}  // namespace fdht::detail::map3d
