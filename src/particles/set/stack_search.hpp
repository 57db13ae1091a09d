// RELION's paths are relative to a project's root, which its files do not name.
#pragma once

#include <optional>
#include <vector>

#include "job/reporter.hpp"
#include "job/working_folder.hpp"

namespace fdht::detail {

/// Which folder is tried first, after the one that the user gave.
enum class FirstFolder { working, files_own };

/// Finds the stacks that `file` names. It warns of guesses and of rivals, and throws a DataError
/// if a guess would make two names one file.
std::vector<std::optional<Path>> locate_stacks(const std::vector<std::string>& names,
                                               const Path& file, FirstFolder first,
                                               const Path& data_directory,
                                               const WorkingFolder& working, Reporter& reporter);

}  // namespace fdht::detail
