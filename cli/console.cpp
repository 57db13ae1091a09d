#include "console.hpp"

#include <unistd.h>

#include <array>
#include <cmath>
#include <cstdio>
#include <iostream>

namespace fdht::cli {
namespace {

constexpr const char* erase_line = "\r\033[K";

}  // namespace

void Console::warn(const std::string& message) {
  constexpr std::size_t most_warnings = 20;
  if (warned_.size() > most_warnings || !warned_.insert(message).second) return;
  std::cerr << (shows_progress() ? erase_line : "") << "fdht: warning: "
            << (warned_.size() > most_warnings ? "further warnings are not shown" : message)
            << '\n';
}

void Console::note(const std::string& message) const {
  if (!quiet_) std::cerr << "fdht: " << message << '\n';
}

void Console::wrote(const std::vector<io::Path>& paths) const {
  std::string list;
  for (const io::Path& path : paths) list += (list.empty() ? "" : ", ") + path.string();
  note("wrote " + list);
}

bool Console::shows_progress() const { return !quiet_ && isatty(STDERR_FILENO) != 0; }

Progress::Progress(const Console& console, std::string label, std::size_t total)
    : shown_(console.shows_progress()), label_(std::move(label)), total_(total) {}

Progress::~Progress() {
  if (shown_) std::cerr << erase_line;
}

void Progress::update(std::size_t done) {
  const Clock::time_point now = Clock::now();
  if (!shown_ || now < next_drawing_) return;
  next_drawing_ = now + std::chrono::milliseconds(100);
  constexpr std::size_t width = 20;
  const double rate =
      static_cast<double>(done) / std::chrono::duration<double>(now - start_).count();
  const auto seconds = static_cast<long>(std::ceil(static_cast<double>(total_ - done) / rate));
  std::string bar(done * width / total_, '#');
  bar.resize(width, '.');
  std::fprintf(stderr, "%s%s [%s] %zu/%zu, %.0f images/s, %ld:%02ld left", erase_line,
               label_.c_str(), bar.c_str(), done, total_, rate, seconds / 60, seconds % 60);
}

std::string rounded(double value, int digits) {
  std::array<char, 32> printed{};
  std::snprintf(printed.data(), printed.size(), "%.*g", digits, value);
  return printed.data();
}

}  // namespace fdht::cli
