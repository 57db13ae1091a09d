// Where a STAR file's stacks are, and whether its particles go together.
#pragma once

#include <cmath>

#include "particles/table.hpp"

namespace fdht::detail {

/// RELION's paths are relative to a project's root, which the file does not name.
std::optional<Path> locate_stack(const std::string& name, const Path& star,
                                 const Path& data_directory, const WorkingFolder& working,
                                 const io::Warn& warn);

/// Names the groups if their box sizes differ, or their pixel sizes unless those are ignored.
std::optional<std::string> describe_mix(const ParticleTable& particles, bool ignore_pixel_size);

/// Pixel sizes are written with few digits.
inline bool same_pixel_size(double a, double b) { return std::abs(a - b) <= 1e-4 * a; }

}  // namespace fdht::detail
