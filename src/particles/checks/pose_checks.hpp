// Whether the tables' poses mean what a pass would take them for.
#pragma once

#include "particles/set/set.hpp"

namespace fdht::detail {

/// Whether every image has a row in a table with poses.
bool has_poses(const ParticleSet& set);

/// Reads every origin, and warns of those that leave the box. Returns whether any is not 0.
bool check_origins(const ParticleSet& set, Reporter& reporter);

/// Reads every psi, and says where it is unset or only a prior.
void check_psi(const ParticleSet& set, Reporter& reporter);

/// Says so if a class holds 3-D poses whose projections differ.
std::optional<std::string> describe_mixed_views(const ParticleSet& set);

}  // namespace fdht::detail
