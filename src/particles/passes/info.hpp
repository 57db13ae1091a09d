// What is understood of some files, as named facts.
#pragma once

#include "io/json.hpp"
#include "particles/set/set.hpp"

namespace fdht::detail {

/// Warns of all that a pass would warn of, repair or refuse, as far as a sample of the images shows
/// it. The source may be lenient.
io::Json describe_images(const ParticleSet& set, Reporter& reporter);
io::Json describe_coefficients(const Path& path, Reporter& reporter);

}  // namespace fdht::detail
