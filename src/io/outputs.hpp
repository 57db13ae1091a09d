// Files that appear whole or not at all.
#pragma once

#include <cstdint>
#include <deque>
#include <string_view>
#include <vector>

#include "io/problems.hpp"

namespace fdht::io {

/// An output that has no name until it is committed, or a hidden one where the file system needs
/// that. It then takes the place and the permissions of the file that its path leads to, so
/// symbolic links stay.
class OutputFile {
 public:
  explicit OutputFile(Path path);
  /// Takes over the file `written`, which another process has completed on the same file system.
  OutputFile(Path path, Path written)
      : path_(std::move(path)), target_(path_), hidden_(std::move(written)), has_name_(true) {}
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  const Path& path() const { return path_; }
  int descriptor() const { return descriptor_; }
  /// Says how much will be appended, which makes writing it cheaper.
  void reserve(std::uint64_t bytes) const;
  void append(std::string_view bytes);
  void write_at(std::uint64_t offset, std::string_view bytes);
  /// Throws a DataError for the current errno.
  [[noreturn]] void fail_to_write() const;

 private:
  friend class Outputs;
  void keep_permissions() const;
  void close();
  void rename(bool replace);

  Path path_;
  Path target_;
  Path hidden_;
  bool has_name_ = false;
  int descriptor_ = -1;
  std::uint64_t size_ = 0;
};

/// All files that one call writes. If this is destroyed before commit(), no file has changed.
class Outputs {
 public:
  explicit Outputs(bool replace) : replace_(replace) {}
  Outputs(const Outputs&) = delete;
  Outputs& operator=(const Outputs&) = delete;

  bool replaces() const { return replace_; }
  /// Marks files as inputs, which no output may replace.
  void protect(const std::vector<Path>& inputs) {
    inputs_.insert(inputs_.end(), inputs.begin(), inputs.end());
  }
  /// Marks a long list of inputs. `list` is called only if an output's name is already taken.
  void protect_on_demand(std::function<std::vector<Path>()> list) {
    list_inputs_ = std::move(list);
  }
  /// Refuses an input, and any other existing file unless replacing is allowed.
  void check(const Path& path);
  /// Checks the path, and starts a file that commit() will put there.
  OutputFile& create(const Path& path);
  /// Checks the path, and takes over the complete file `written`, which commit() will put there.
  void adopt(const Path& path, const Path& written);
  /// Gives every file its name, and returns the names.
  std::vector<Path> commit();
  /// Removes the files that are not committed.
  void discard() { files_.clear(); }

 private:
  std::vector<Path> inputs_;
  std::function<std::vector<Path>()> list_inputs_;
  bool replace_;
  std::deque<OutputFile> files_;
};

/// Throws a DataError for the current errno.
[[noreturn]] void fail_to_create(const Path& path);

/// Makes SIGINT, SIGTERM and SIGHUP remove hidden files first, and wait while a commit lasts.
void guard_outputs_against_signals();

template <class T>
std::string_view as_bytes(const T* values, std::size_t count) {
  return {reinterpret_cast<const char*>(values), count * sizeof(T)};
}

}  // namespace fdht::io
