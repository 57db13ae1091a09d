// Checks whether the tables' CTFs can be believed.
#pragma once

#include "particles/set/set.hpp"

namespace fdht::detail {

/// Whether a table gives defoci for any image that is not corrected yet.
bool has_ctfs(const ParticleSet& set);
bool any_in_state(const ParticleSet& set, CtfState state);

struct CtfChecks {
  /// Refuses defoci that no microscope has, and leaves out B-factors of another convention.
  /// Otherwise both only get a warning.
  bool repair;
  /// Particles that are corrected already need no CTF, unless this is set.
  bool includes_corrected = false;
};

void check_particle_ctfs(const ParticleSet& set, CtfChecks checks, Reporter& reporter);

/// Returns an image's CTF as check_particle_ctfs has passed it, for the pixels of the box.
Ctf checked_ctf(const ParticleSet& set, std::size_t image, CtfChecks checks);

}  // namespace fdht::detail
