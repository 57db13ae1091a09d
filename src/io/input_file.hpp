#pragma once

#include <cstddef>
#include <cstdint>
#include <string>

#include "io/problems.hpp"

struct gzFile_s;

namespace fdht::io {

/// macOS refuses to read or write 2 GB at once.
inline constexpr std::size_t most_bytes_a_call = std::size_t{1} << 30;

/// A regular file, read at any offset. If it is gzipped, offsets count unpacked bytes, and going
/// backwards is slow. Every failure is a DataError.
class InputFile {
 public:
  explicit InputFile(Path path);
  InputFile(const InputFile&) = delete;
  InputFile& operator=(const InputFile&) = delete;
  ~InputFile();

  const Path& path() const { return path_; }
  bool gzipped() const { return gzip_ != nullptr; }
  /// Returns the size in bytes or, for a gzipped file, the most that it could unpack to.
  std::uint64_t most_bytes() const;

  /// Returns the number of bytes read, which is less than `bytes` only at the end of the file.
  std::size_t read_some(std::uint64_t offset, void* to, std::size_t bytes);
  void read(std::uint64_t offset, void* to, std::size_t bytes);
  /// Returns the first `bytes` bytes, or the whole of a shorter file.
  std::string head(std::size_t bytes);
  std::string contents();

  /// Refuses a header that claims more than the file can hold, and warns if it claims less.
  void expect_size(double claimed, const std::string& claim, const Warn& warn) const;

 private:
  std::size_t unpack(std::uint64_t offset, char* to, std::size_t bytes);

  Path path_;
  int descriptor_;
  std::uint64_t size_ = 0;
  gzFile_s* gzip_ = nullptr;
};

}  // namespace fdht::io
