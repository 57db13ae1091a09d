// A job's output nodes are the files that RELION offers as inputs to later jobs.
#pragma once

#include "command.hpp"

namespace fdht::cli::relion {

/// Lists those of the files for which RELION has a type in the folder's RELION_OUTPUT_NODES.star.
/// `job_type` is RELION's name for its own job of this kind, such as "class2d", or empty.
void write_nodes(const Path& folder, std::string_view job_type, const std::vector<Path>& files);

}  // namespace fdht::cli::relion
