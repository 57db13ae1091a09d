#pragma once

#include "io/problems.hpp"

namespace fdht::detail {

/// The folder in which relative paths started when a set was opened. The process may have changed
/// its folder since, or the set may be in use in another process.
class WorkingFolder {
 public:
  WorkingFolder() : path_(current()) {}
  explicit WorkingFolder(io::Path path) : path_(std::move(path)) {}

  /// Returns the path as the user wrote it if that still leads to the same file, or else a full
  /// one.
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
