// Continue may come with other parameters or inputs, while later jobs still read the earlier
// results. So each set of them is a run with its own names, and a finished run leaves a record.
#pragma once

#include "relion/arguments.hpp"

namespace fdht::cli::relion {

/// Returns a text that changes with any parameter or named input file that the result depends on.
std::string identity_of(const std::string& command, const Parameters& parameters);

/// The record of a job's first, second or later run, which exists once that run has finished.
class RunRecord {
 public:
  RunRecord(const Path& folder, int number);

  bool exists() const { return !contents_.empty(); }
  /// Returns the files that the run wrote, or none if it had another identity.
  std::vector<Path> files_if_same(const std::string& identity) const;
  void save(const std::string& identity, const std::vector<Path>& files) const;

 private:
  Path path_;
  std::string contents_;
};

}  // namespace fdht::cli::relion
