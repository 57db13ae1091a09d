// Whether the tables' CTFs can be believed.
#pragma once

#include "particles/set/set.hpp"

namespace fdht::detail {

/// Whether a table gives defoci for any image that is not corrected yet.
bool has_ctfs(const ParticleSet& set);
bool any_in_state(const ParticleSet& set, CtfState state);

/// Checks every particle's parameters. With `repairs`, defoci that no microscope has are refused,
/// and B-factors of another convention are left out; without, both are only warned of.
/// Corrected particles need no parameters, unless they are `all_needed`.
void check_particle_ctfs(const ParticleSet& set, bool repairs, bool all_needed, Reporter& reporter);

/// The one that those checks have passed.
Ctf checked_ctf(const ParticleSet& set, std::size_t image, bool repairs);

}  // namespace fdht::detail
