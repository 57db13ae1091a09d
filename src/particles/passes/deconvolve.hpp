// The CTF-corrected average of each class of a set.
#pragma once

#include "fdht/passes.hpp"
#include "particles/passes/common/particle_job.hpp"

namespace fdht::detail {

/// With no `output`, the images are returned.
template <class Real>
ClassAverages<Real> class_averages(Job& job, const Path& output, const AverageOptions& options);

}  // namespace fdht::detail
