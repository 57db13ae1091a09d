// What one call tells its Monitor.
#pragma once

#include <set>
#include <string>
#include <utility>

#include "fdht/particles.hpp"
#include "io/problems.hpp"

namespace fdht::detail {

using io::fail;
using io::Path;

class Reporter {
 public:
  explicit Reporter(Monitor monitor) : monitor_(std::move(monitor)) {}

  /// Each is given only once, and not without end.
  void warn(const std::string& message, Topic topic = Topic::data);
  io::Warn warner() {
    return [this](const std::string& message) { warn(message); };
  }
  void note(const std::string& message) const;
  void progress(std::string_view stage, std::size_t done, std::size_t total) const;
  void poll() const;

 private:
  Monitor monitor_;
  std::set<std::string> warned_;
};

}  // namespace fdht::detail
