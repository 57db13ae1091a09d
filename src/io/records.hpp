// An NPY array of records, which is what a cryoSPARC .cs file is.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/npy_header.hpp"

namespace fdht::io {

/// Reads the fields of one record at a time, which go_to() chooses.
class Records {
 public:
  struct Field {
    std::size_t offset;
    std::size_t count;  ///< The number of values, or of bytes in a text.
    std::optional<SampleType> number_type;
    bool is_text;
    std::size_t bytes;
    std::string type;  ///< As RecordField::type.
  };

  explicit Records(const Path& path);

  const Path& path() const { return file_.path(); }
  std::size_t size() const { return size_; }
  bool has(std::string_view name) const { return fields_.contains(name); }
  /// The names of the fields, in their order.
  const std::vector<std::string>& names() const { return names_; }
  /// These two take a name that has() accepts.
  const Field& field(std::string_view name) const { return fields_.find(name)->second; }
  std::size_t count_of(std::string_view name) const { return field(name).count; }
  /// These two find a field, and throw a DataError if there is none of that name and type.
  const Field& numbers(std::string_view name, std::size_t count = 1) const;
  const Field& text_field(std::string_view name) const;

  void go_to(std::size_t record);
  double number(const Field& field, std::size_t index = 0) const;
  /// Returns an integer field exactly, where number() would round it.
  std::uint64_t identifier(const Field& field) const;
  std::string_view text(const Field& field) const;
  std::string_view stored(const Field& field) const { return {bytes(field), field.bytes}; }

  /// Returns the checksum of the whole file, continued from `before`.
  std::uint32_t digest(std::uint32_t before);

 private:
  void add_field(const NpyHeader& header, std::string_view& rest);
  const char* bytes(const Field& field) const { return &block_[start_ + field.offset]; }

  InputFile file_;
  std::map<std::string, Field, std::less<>> fields_;
  std::vector<std::string> names_;
  std::uint64_t data_offset_ = 0;
  std::size_t size_ = 0, record_bytes_ = 0;
  std::string block_;
  std::size_t first_in_block_ = 0, start_ = 0;
};

}  // namespace fdht::io
