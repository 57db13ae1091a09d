// The small text files that a job reads and writes about itself.
#pragma once

#include "command.hpp"

namespace fdht::cli::relion {

/// Returns an empty text if the file cannot be read.
std::string read_whole(const Path& path);
/// Replaces the file, whole or not at all.
void write_whole(const Path& path, const std::string& contents);

}  // namespace fdht::cli::relion
