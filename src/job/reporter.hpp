// What one call tells its Monitor.
#pragma once

#include <string>
#include <utility>
#include <vector>

#include "fdht/particles.hpp"
#include "io/problems.hpp"

namespace fdht::detail {

using io::fail;
using io::Path;

class Reporter {
 public:
  explicit Reporter(Monitor monitor) : monitor_(std::move(monitor)) {}

  /// Each is given only once.
  void warn(const std::string& message, Topic topic = Topic::data);
  /// There may be thousands of files, so only the first few of these are given.
  void warn_of_one_file(const std::string& message);
  io::Warn warner() {
    return [this](const std::string& message) { warn_of_one_file(message); };
  }
  void note(const std::string& message) const;
  void progress(std::string_view stage, std::size_t done, std::size_t total) const;
  void poll() const;
  /// For work whose warnings have been given already.
  Reporter without_messages(bool shows_progress) const;
  /// So far, in their order.
  const std::vector<std::string>& warnings() const { return warnings_; }

 private:
  Monitor monitor_;
  std::vector<std::string> warnings_;
  std::size_t about_files_ = 0;
};

}  // namespace fdht::detail
