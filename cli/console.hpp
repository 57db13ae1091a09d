// Messages, which all go to standard error.
#pragma once

#include <chrono>
#include <cstddef>
#include <set>
#include <string>
#include <vector>

#include "io/problems.hpp"

namespace fdht::cli {

class Console {
 public:
  explicit Console(bool quiet) : quiet_(quiet) {}

  /// Printed even when quiet, but only once, and not without end.
  void warn(const std::string& message);
  io::Warn warner() {
    return [this](const std::string& message) { warn(message); };
  }
  void note(const std::string& message) const;
  void wrote(const std::vector<io::Path>& paths) const;
  /// Only on a terminal.
  bool shows_progress() const;

 private:
  bool quiet_;
  std::set<std::string> warned_;
};

/// A bar with the rate and the time left, which is erased when the work ends.
class Progress {
 public:
  Progress(const Console& console, std::string label, std::size_t total);
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress();

  void update(std::size_t done);

 private:
  using Clock = std::chrono::steady_clock;
  bool shown_;
  std::string label_;
  std::size_t total_;
  Clock::time_point start_ = Clock::now();
  Clock::time_point next_drawing_ = start_;
};

/// To a few significant digits.
std::string rounded(double value, int digits = 3);

}  // namespace fdht::cli
