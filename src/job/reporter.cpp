#include "job/reporter.hpp"

#include <algorithm>
#include <cstdio>

namespace fdht::detail {

void Reporter::warn(const std::string& message, Topic topic) {
  if (std::ranges::count(warnings_, message) > 0) return;
  warnings_.push_back(message);
  if (monitor_.message) return monitor_.message(topic, message);
  std::fprintf(stderr, "fdht: warning: %s\n", message.c_str());
}

void Reporter::warn_of_one_file(const std::string& message) {
  constexpr std::size_t most = 20;  // About a screenful.
  if (std::ranges::count(warnings_, message) > 0) return;
  warn(++about_files_ > most ? "further warnings about single files are not shown" : message);
}

void Reporter::note(const std::string& message) const {
  if (monitor_.message) monitor_.message(Topic::note, message);
}

void Reporter::progress(std::string_view stage, std::size_t done, std::size_t total) const {
  poll();
  if (monitor_.progress && !stage.empty()) monitor_.progress(stage, done, total);
}

void Reporter::written(const std::vector<Path>& paths) const {
  if (monitor_.written && !paths.empty()) monitor_.written(paths);
}

Reporter Reporter::silenced() const {
  return Reporter(
      {.message = [](Topic /*topic*/, const std::string& /*text*/) {}, .poll = [this] { poll(); }});
}

void Reporter::poll() const {
  if (monitor_.poll) monitor_.poll();
}

}  // namespace fdht::detail
