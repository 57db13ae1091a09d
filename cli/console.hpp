// Messages and the progress bar, which all go to standard error.
#pragma once

#include <chrono>
#include <cstddef>
#include <string>
#include <vector>

#include "fdht/job.hpp"

namespace fdht::cli {

/// Spells the options that a message of the library names as flags: `max_shift` as --max-shift.
std::string with_flags(std::string_view message);

class Console {
 public:
  /// Warnings are printed even when it is quiet.
  explicit Console(bool quiet);
  Console(const Console&) = delete;
  Console& operator=(const Console&) = delete;
  ~Console() { erase_bar(); }

  /// Prints a message, unless it is a warning that has been printed already.
  void print(Topic topic, const std::string& message);

  const Monitor monitor;
  /// The warnings so far, as they were printed.
  std::vector<std::string> warnings;

 private:
  using Clock = std::chrono::steady_clock;

  /// Draws the bar with the rate and the time left, but only on a terminal.
  void draw_bar(std::string_view stage, std::size_t done, std::size_t total);
  void erase_bar();

  bool quiet_;
  bool has_bar_ = false;
  Clock::time_point start_, next_drawing_;
};

}  // namespace fdht::cli
