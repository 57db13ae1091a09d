// Messages and the progress bar, which all go to standard error.
#pragma once

#include <chrono>
#include <cstddef>
#include <string>
#include <vector>

#include "job/reporter.hpp"

namespace fdht::cli {

/// Spells the options that a message of the library names as flags: `max_shift` as --max-shift.
std::string with_flags(std::string_view message);

class Console {
 public:
  /// Warnings are printed even when quiet.
  explicit Console(bool quiet);
  Console(const Console&) = delete;
  Console& operator=(const Console&) = delete;
  ~Console() { erase_bar(); }

  void wrote(const std::vector<io::Path>& paths) const;

  detail::Reporter reporter;

 private:
  using Clock = std::chrono::steady_clock;

  void print(Topic topic, const std::string& message);
  /// With the rate and the time left, and only on a terminal.
  void draw_bar(std::string_view stage, std::size_t done, std::size_t total);
  void erase_bar();

  bool quiet_;
  bool has_bar_ = false;
  Clock::time_point start_, next_drawing_;
};

}  // namespace fdht::cli
