#include "particles/reporter.hpp"

#include <cstdio>

namespace fdht::detail {

void Reporter::warn(const std::string& message, Topic topic) {
  constexpr std::size_t most_warnings = 20;
  if (warned_.size() > most_warnings || !warned_.insert(message).second) return;
  const std::string shown =
      warned_.size() > most_warnings ? "further warnings are not shown" : message;
  if (monitor_.message) return monitor_.message(topic, shown);
  std::fprintf(stderr, "fdht: warning: %s\n", shown.c_str());
}

void Reporter::note(const std::string& message) const {
  if (monitor_.message) monitor_.message(Topic::note, message);
}

void Reporter::progress(std::string_view stage, std::size_t done, std::size_t total) const {
  poll();
  if (monitor_.progress) monitor_.progress(stage, done, total);
}

void Reporter::poll() const {
  if (monitor_.poll) monitor_.poll();
}

}  // namespace fdht::detail
