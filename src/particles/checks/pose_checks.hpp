// Checks of the origins and angles in a set's tables.
#pragma once

#include "particles/set/set.hpp"

namespace fdht::detail {

/// Whether every image has a row in a table with poses.
bool has_poses(const ParticleSet& set);

/// Warns of origins outside the box. Returns whether any origin differs from 0.
bool check_origins(const ParticleSet& set, Reporter& reporter);

/// Reports how many particles have no psi, or only its prior.
void check_psi(const ParticleSet& set, Reporter& reporter);

/// Returns a warning's text if the directions of projection differ within a class.
std::optional<std::string> describe_mixed_views(const ParticleSet& set);

}  // namespace fdht::detail
