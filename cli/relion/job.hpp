// Runs a command as RELION's External job.
#pragma once

#include "relion/arguments.hpp"

namespace fdht::cli::relion {

bool can_be_a_job(const Command& command);

/// Does the work that is left in the job's folder, and lists its output nodes. The words follow the
/// program's name. It throws as Command::run does.
void run_job(Words words, const Path& folder, const Commands& commands);

}  // namespace fdht::cli::relion
