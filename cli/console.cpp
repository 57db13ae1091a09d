#include "console.hpp"

#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <iostream>
#include <utility>

#include "text.hpp"

namespace fdht::cli {

std::string with_flags(std::string_view message) { return spell_options(message, detail::as_flag); }

std::string message_line(Topic topic, const std::string& message) {
  return text(topic == Topic::note ? "fdht: " : "fdht: warning: ", message, '\n');
}

std::string progress_figures(std::size_t done, std::size_t total,
                             std::chrono::duration<double> elapsed) {
  const double rate = static_cast<double>(done) / elapsed.count();
  const auto seconds = static_cast<long>(std::ceil(static_cast<double>(total - done) / rate));
  return text(done, "/", total, ", ", std::llround(rate), " images/s, ", seconds / 60,
              seconds % 60 < 10 ? ":0" : ":", seconds % 60, " left");
}

Console::Console(bool quiet, const std::optional<Monitor>& job_monitor)
    : monitor(job_monitor.value_or(
          Monitor{.message = [this](Topic topic,
                                    const std::string& text) { print(topic, with_flags(text)); },
                  .progress = [this](auto... progress) { draw_bar(progress...); },
                  .written =
                      [this](const std::vector<std::filesystem::path>& paths) {
                        std::string list;
                        for (const auto& path : paths)
                          list += (list.empty() ? "" : ", ") + path.string();
                        print(Topic::note, "wrote " + list);
                      }})),
      quiet_(quiet) {}

void Console::print(Topic topic, const std::string& message) {
  if (topic == Topic::note ? quiet_ : std::ranges::count(warnings, message) > 0) return;
  if (topic != Topic::note) warnings.push_back(message);
  erase_bar();
  std::cerr << message_line(topic, message);
}

void Console::draw_bar(std::string_view stage, std::size_t done, std::size_t total) {
  if (quiet_ || isatty(STDERR_FILENO) == 0) return;
  const Clock::time_point now = Clock::now();
  if (done == 0) start_ = next_drawing_ = now;
  if (done > 0 && now >= next_drawing_) {
    next_drawing_ = now + std::chrono::milliseconds(100);
    constexpr std::size_t width = 20;
    std::string bar(done * width / total, '#');
    bar.resize(width, '.');
    std::cerr << text("\r\033[K", stage, " [", bar, "] ",
                      progress_figures(done, total, now - start_));
    has_bar_ = true;
  }
  if (done == total) erase_bar();
}

void Console::erase_bar() {
  if (std::exchange(has_bar_, false)) std::cerr << "\r\033[K";
}

}  // namespace fdht::cli
