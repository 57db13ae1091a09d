#pragma once

#include "io/problems.hpp"

namespace fdht::detail {

/// Where relative paths started when a set was opened. The process may have moved since, or be
/// another one.
class WorkingFolder {
 public:
  WorkingFolder() : path_(current()) {}
  explicit WorkingFolder(io::Path path) : path_(std::move(path)) {}

  /// The path as the user knows it, for as long as that leads to the same file.
  io::Path locate(const io::Path& path) const {
    return path.is_absolute() || current() == path_ ? path : path_ / path;
  }

 private:
  static io::Path current() {
    std::error_code ignored;
    return std::filesystem::current_path(ignored);
  }

  io::Path path_;
};

}  // namespace fdht::detail
