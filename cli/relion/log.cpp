#include "relion/log.hpp"

#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <iostream>

#include "text.hpp"

namespace fdht::cli::relion {
namespace {

/// A judgement: the job is seen to be alive, and an hour's log can still be read.
constexpr std::chrono::seconds longest_silence(15);

bool streams_are_one_file() {
  struct stat out {};
  struct stat err {};
  return ::fstat(STDOUT_FILENO, &out) == 0 && ::fstat(STDERR_FILENO, &err) == 0 &&
         out.st_dev == err.st_dev && out.st_ino == err.st_ino;
}

}  // namespace

void Log::print(Topic topic, const std::string& message) {
  const bool is_note = topic == Topic::note;
  if (is_note ? quiet_ : std::ranges::count(warnings_, message) > 0) return;
  const std::string line = message_line(topic, message);
  std::cout << line << std::flush;
  last_line_ = Clock::now();
  if (is_note) return;
  warnings_.push_back(message);
  if (!streams_are_one_file()) std::cerr << line;
}

void Log::show_progress(std::string_view stage, std::size_t done, std::size_t total) {
  const Clock::time_point now = Clock::now();
  if (done == 0) stage_start_ = now;
  if (done == 0 || now - last_line_ < longest_silence) return;
  print(Topic::note, text(stage, ": ", progress_figures(done, total, now - stage_start_)));
}

}  // namespace fdht::cli::relion
