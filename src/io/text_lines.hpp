#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "io/input_file.hpp"

namespace fdht::io {

/// Streams a text file's lines, which may end in LF, CRLF or CR. A byte-order mark is dropped, and
/// UTF-16 that has one becomes UTF-8.
class TextLines {
 public:
  /// Refuses a file of more than `most_megabytes`: at once, or when a gzipped one gets that far.
  explicit TextLines(InputFile& file, std::uint64_t most_megabytes = 20'000);

  /// Reads a line, which is valid until the next call. Returns false at the end.
  bool next(std::string_view& line);
  /// Returns the number of the last line read, counted from 1.
  std::size_t number() const { return number_; }
  /// The checksum of the bytes read so far.
  std::uint32_t digest() const { return digest_; }

 private:
  enum class Encoding { bytes, utf16_little, utf16_big };

  void limit_size(std::uint64_t bytes) const;
  bool refill();
  void append_utf16(std::string_view bytes);

  InputFile& file_;
  std::uint64_t most_megabytes_;
  Encoding encoding_ = Encoding::bytes;
  std::uint64_t offset_ = 0;
  std::string buffer_;
  std::size_t start_ = 0;
  std::size_t number_ = 0;
  std::uint32_t digest_ = 0;
  bool after_carriage_return_ = false;
  char32_t high_surrogate_ = 0;
};

bool looks_like_text(InputFile& file);

}  // namespace fdht::io
