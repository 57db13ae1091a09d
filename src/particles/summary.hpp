// What is understood of some files, as named facts.
#pragma once

#include "io/json.hpp"
#include "particles/set.hpp"

namespace fdht::detail {

/// Its source may be lenient.
io::Json describe_images(const ParticleSet& set);
io::Json describe_coefficients(const Path& path, Reporter& reporter);

}  // namespace fdht::detail
