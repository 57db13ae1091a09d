// Messages and the progress bar, which all go to standard error.
#pragma once

#include <chrono>
#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "fdht/job.hpp"

namespace fdht::cli {

/// Spells the options that a message of the library names as flags: `max_shift` as --max-shift.
std::string with_flags(std::string_view message);
/// Returns a note or a warning as it is printed, with its end of line.
std::string message_line(Topic topic, const std::string& message);
/// Gives the count, the rate and the time left of a stage that has done some images.
std::string progress_figures(std::size_t done, std::size_t total,
                             std::chrono::duration<double> elapsed);

class Console {
 public:
  /// Warnings are printed even when it is quiet. A job's monitor takes the place of its own.
  explicit Console(bool quiet, const std::optional<Monitor>& job_monitor = {});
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
