// Classification as a step of another command.
#pragma once

#include "fdht/classify.hpp"
#include "particles/passes/common/particle_job.hpp"

namespace fdht::detail::class2d {

/// As classify(), but with no references, files or report.
Classification bare_classes(ParticleJob& job, int classes, const ClassifyOptions& options);

}  // namespace fdht::detail::class2d
