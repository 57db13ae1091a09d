// From images to a file of coefficients, and back.
#pragma once

#include "particles/passes/common/particle_job.hpp"

namespace fdht::detail {

/// Takes the pixels as stored, in either kind. The description goes beside `output`.
template <class Real>
void analyze(Job& job, const Path& output, const Options& options, bool least_squares);

/// In the precision of the file. Only NPY can hold complex images: the others get the real part.
void synthesize(const Path& coefficients, const Path& output, bool must_be_a_map,
                std::optional<int> threads, Reporter& reporter, io::Outputs& outputs);

}  // namespace fdht::detail
