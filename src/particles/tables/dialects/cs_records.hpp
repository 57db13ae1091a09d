// The records of a .cs file, joined on uid with those of its passthrough files.
#pragma once

#include <deque>

#include "particles/tables/dialects/passthrough.hpp"
#include "particles/tables/dialects/table_files.hpp"

namespace fdht::detail {

/// Some numbers of whichever record is the current one.
struct CsField {
  double operator[](std::size_t index) const { return file->number(*field, first + index); }

  const io::Records* file;
  const io::Records::Field* field;
  std::size_t first = 0;
};

class CsRecords {
 public:
  explicit CsRecords(TableFiles files);

  const io::Records& main() const { return main_; }
  /// The main file, and then its passthrough files.
  std::vector<const io::Records*> files() const;
  /// The file that gives a field, or null. It is the file of the field's slot if a group file names
  /// one, and otherwise the first that has it, starting with the main one.
  const io::Records* file_with(std::string_view name) const;
  /// These two throw a DataError unless the field has `count` numbers.
  std::optional<CsField> find(std::string_view name, std::size_t count = 1) const;
  CsField need(std::string_view name, std::size_t count = 1) const;

  void rewind() { next_ = 0; }
  /// Moves all files to the next particle. Returns false at the end.
  bool advance();
  std::string place() const { return text("record ", next_); }
  bool has_uids() const { return uid_ != nullptr; }
  std::uint64_t uid() const { return main_.identifier(*uid_); }
  std::uint32_t digest();

 private:
  TableFiles files_;
  io::Records main_;
  std::deque<Passthrough> passthroughs_;
  const io::Records::Field* uid_ = nullptr;
  std::size_t next_ = 0;
};

}  // namespace fdht::detail
