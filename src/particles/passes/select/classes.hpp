// Applies the conditions of select to a run's classes.
#pragma once

#include "fdht/classify.hpp"
#include "particles/tables/table.hpp"

namespace fdht::detail::class2d {

/// Whether the options set any condition on classes.
bool judges_classes(const SelectOptions& choice);

/// Returns the classes that pass, and their rows. The `model` file may be missing.
Selection select_classes(const ParticleTable& table, const Path& model,
                         const SelectOptions& options, Reporter& reporter);

}  // namespace fdht::detail::class2d
