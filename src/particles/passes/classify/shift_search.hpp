// Finds the shifts at which particles best match some references, for the command align.
#pragma once

#include "fdht/passes.hpp"
#include "particles/passes/common/particle_job.hpp"

namespace fdht::detail::class2d {

/// Returns the shift, up to options.max_shift, that centres each particle once its origin has been
/// applied. With no references, the first particle is the reference.
std::vector<Offset> find_shifts(ParticleJob& job, View<const float, 3> references,
                                const ParticleAlignOptions& options, int threads);

}  // namespace fdht::detail::class2d
