// The Python dictionary that describes an NPY file's array, in versions 1 to 3.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/input_file.hpp"
#include "io/sample_type.hpp"

namespace fdht::io {

class NpyHeader {
 public:
  explicit NpyHeader(InputFile& file);

  std::uint64_t data_offset() const { return data_offset_; }
  bool fortran_order() const { return value("fortran_order").starts_with("True"); }
  /// Returns the text from the array's type to the end of the header, without blanks and with
  /// single quotes.
  std::string_view description() const { return value("descr"); }
  bool has_records() const { return description().starts_with('['); }
  std::vector<std::size_t> shape() const;

  /// Takes a tuple of whole numbers from the front of `rest`, which is part of the value of `key`.
  std::vector<std::size_t> take_extents(std::string_view& rest, std::string_view key) const;
  [[noreturn]] void damaged(std::string_view key) const;

 private:
  /// Returns the text from a key's value to the end of the header. It is never empty.
  std::string_view value(std::string_view key) const;

  Path path_;
  std::string literal_;
  std::uint64_t data_offset_;
};

/// Returns the type that a code such as <f4 names, or nothing if that is not a real number.
std::optional<SampleType> npy_number_type(std::string_view code);

}  // namespace fdht::io
