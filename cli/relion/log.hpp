// RELION appends a job's standard output to run.out, and shows its standard error, run.err, in red.
#pragma once

#include "console.hpp"

namespace fdht::cli::relion {

/// Prints notes and progress as whole lines on standard output, and warnings on both streams.
class Log {
 public:
  explicit Log(bool quiet) : quiet_(quiet) {}

  void print(Topic topic, const std::string& message);
  /// Only a long stage gets lines of progress.
  void show_progress(std::string_view stage, std::size_t done, std::size_t total);

 private:
  using Clock = std::chrono::steady_clock;

  bool quiet_;
  std::vector<std::string> warnings_;
  Clock::time_point stage_start_ = Clock::now(), last_line_ = stage_start_;
};

}  // namespace fdht::cli::relion
