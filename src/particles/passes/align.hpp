// Turns each image of a set onto its best reference.
#pragma once

#include "fdht/passes.hpp"
#include "particles/passes/common/references.hpp"

namespace fdht::detail {

/// With no `output`, the images are returned.
template <class Real>
AlignedParticles<Real> align_particles(Job& job, const References<Real>& references,
                                       const Path& output, const ParticleAlignOptions& options);

}  // namespace fdht::detail
