// RELION starts an External job as `EXE --o FOLDER/ --in_parts FILE --label value ... --j THREADS`.
#pragma once

#include <map>

#include "command.hpp"

namespace fdht::cli::relion {

using Words = std::span<char* const>;

/// Returns the folder of --o and any other of --pipeline_control, or none unless the words are
/// those of an External job. It judges nothing else, so that every other mistake can be reported in
/// those folders.
std::vector<Path> job_folders(Words words);

/// A job's parameters in the command's own spelling.
struct Parameters {
  /// Translates the words that follow the command's name.
  Parameters(const Command& command, Words words);

  std::vector<std::string> inputs;
  /// The values by flag, such as "--max-shift". A switch that is on has an empty one.
  std::map<std::string, std::string> values;
};

}  // namespace fdht::cli::relion
