// Turns each image of a set onto its best reference.
#pragma once

#include "fdht/passes.hpp"
#include "particles/job.hpp"

namespace fdht::detail {

/// A file is opened with those of the job's options that are not about its particles.
/// With no images, the job's first is the reference.
template <class Real>
using References = std::variant<View<const Real, 3>, ParticleSet, Path>;

/// With no `output`, the images are returned.
template <class Real>
AlignedParticles<Real> align_particles(Job& job, const References<Real>& references,
                                       const Path& output, const ParticleAlignOptions& options);

}  // namespace fdht::detail
