// The bytes of a stored model or covariance. docs/formats.md gives the layout.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "fdht/options.hpp"
#include "support/limits.hpp"

namespace fdht::detail {

class ArchiveWriter {
 public:
  /// Starts with the eight letters of `magic`, the version and the basis.
  ArchiveWriter(std::string_view magic, int version, int size, const Options& options, int bits);

  /// Writes the rest of a basis that is no plain disk. It must follow the header.
  void domain(std::array<int, 2> shape, const Options& options);
  void integer(std::int64_t value);
  void numbers(std::span<const double> values);
  void string(std::string_view value);
  /// Appends the checksum.
  std::string finish() &&;

 private:
  std::string bytes_;
};

/// Throws std::invalid_argument for any unexpected value, before it allocates memory by that value.
class ArchiveReader {
 public:
  ArchiveReader(std::string_view bytes, std::string_view magic, int newest_version,
                std::string_view name);

  /// Reads what ArchiveWriter::domain wrote, into `shape` and the options.
  void domain();
  std::int64_t integer(std::int64_t lowest, std::int64_t highest);
  std::vector<double> numbers(std::size_t count);
  std::string string();
  void require(bool condition, std::string_view problem) const;
  void finish() const { require(rest_.empty(), "it is longer than its contents"); }

  /// Returns the stored options, with eps raised if `precision` cannot reach it.
  Options options(const Precision& precision, std::optional<int> threads) const;
  int version = 0;
  std::array<int, 2> shape = {};

 private:
  std::string_view take(std::size_t count);

  std::string_view rest_;
  std::string_view name_;
  Options options_;
};

}  // namespace fdht::detail
