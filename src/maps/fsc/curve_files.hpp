// Writes the result of fsc() as a plot or a table.
#pragma once

#include "fdht/fsc.hpp"
#include "io/outputs.hpp"

namespace fdht::detail::map3d {

/// The threshold for a map against a model, which has no noise.
inline constexpr double model_threshold = 0.5;

/// Throws std::invalid_argument unless the extension is .png, .star or .csv.
void check_curve_file(const io::Path& path);

void write_curve_file(io::OutputFile& file, const ShellCorrelation& result);

}  // namespace fdht::detail::map3d
