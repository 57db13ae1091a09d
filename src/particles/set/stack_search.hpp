// Finds the stacks that a table names. RELION's paths are relative to the project's folder, which
// its files do not record.
#pragma once

#include <optional>
#include <vector>

#include "job/reporter.hpp"
#include "job/working_folder.hpp"

namespace fdht::detail {

/// Which is searched first after `data_directory`: the working folder, or the one that holds
/// `file`.
enum class FirstFolder { working, files_own };

/// The folders in which the paths in `file` may start, in the order in which they are searched.
std::vector<Path> folders_to_search(const Path& file);

/// Returns the path of each stack that `file` names, or nothing for one that is not found. Warns if
/// a stack is found only under a changed name, or in two places. Throws a DataError if a changed
/// name would lead two names to one file.
std::vector<std::optional<Path>> locate_stacks(const std::vector<std::string>& names,
                                               const Path& file, FirstFolder first,
                                               const Path& data_directory,
                                               const WorkingFolder& working, Reporter& reporter);

}  // namespace fdht::detail
