// RELION ignores exit codes and sends no signals. It reads and writes empty files in a job's
// folder.
#pragma once

#include "command.hpp"

namespace fdht::cli::relion {

/// Forks, and so must be called before any thread starts. The worker gets nothing, and goes on to
/// do the job. The supervisor waits for it, stops it on an abort or a signal, leaves the exit file
/// in each folder, and gets the exit code. So a job is marked as failed even after a crash, or when
/// the kernel kills it for its memory.
std::optional<int> supervise(const std::vector<Path>& folders);

/// Leaves the exit file that a killed supervisor cannot.
void mark_as_failed(const Path& folder);

}  // namespace fdht::cli::relion
