// Sends one call's messages and progress to its Monitor.
#pragma once

#include <string>
#include <utility>
#include <vector>

#include "fdht/job.hpp"
#include "io/problems.hpp"

namespace fdht::detail {

using io::fail;
using io::Path;

/// A message names an option between backticks, as `max_shift` or `no_ctf=true`, and each front end
/// spells it in its own way.
class Reporter {
 public:
  explicit Reporter(Monitor monitor) : monitor_(std::move(monitor)) {}

  /// A warning that has been given already is dropped.
  void warn(const std::string& message, Topic topic = Topic::data);
  /// There may be thousands of files, so only the first few of these warnings are given.
  void warn_of_one_file(const std::string& message);
  /// Returns warn_of_one_file as a callback for the readers of files.
  io::Warn warner() {
    return [this](const std::string& message) { warn_of_one_file(message); };
  }
  void note(const std::string& message) const;
  /// Polls too. A stage with no name shows no progress.
  void progress(std::string_view stage, std::size_t done, std::size_t total) const;
  /// Lets the caller stop the call, by an exception.
  void poll() const;
  void written(const std::vector<Path>& paths) const;
  /// Returns a reporter that drops every message, but lets the caller stop the call. This one must
  /// outlive it.
  Reporter silenced() const;
  /// The warnings given so far, in their order.
  const std::vector<std::string>& warnings() const { return warnings_; }

 private:
  Monitor monitor_;
  std::vector<std::string> warnings_;
  std::size_t about_files_ = 0;
};

}  // namespace fdht::detail
