#include "particles/tables/dialects/cs_records.hpp"

#include "particles/tables/dialects/table_size.hpp"

namespace fdht::detail {

CsRecords::CsRecords(TableFiles files) : files_(std::move(files)), main_(files_.path) {
  check_table_size(files_.path, main_.size());
  for (const Path& other : files_.passthroughs) passthroughs_.emplace_back(other);
  if (main_.has("uid") || !passthroughs_.empty()) uid_ = &main_.numbers("uid");
}

std::vector<const io::Records*> CsRecords::files() const {
  std::vector<const io::Records*> all = {&main_};
  for (const Passthrough& other : passthroughs_) all.push_back(&other.records);
  return all;
}

const io::Records* CsRecords::file_with(std::string_view name) const {
  const std::string slot(name.substr(0, name.find('/')));
  if (const auto named = files_.slots.find(slot); named != files_.slots.end()) {
    const io::Records& file = passthroughs_[named->second].records;
    if (file.has(name)) return &file;
  }
  if (main_.has(name)) return &main_;
  if (files_.joins_only_locations && slot != "location" && slot != "filament") return nullptr;
  for (const Passthrough& other : passthroughs_) {
    if (other.records.has(name)) return &other.records;
  }
  return nullptr;
}

std::optional<CsField> CsRecords::find(std::string_view name, std::size_t count) const {
  if (file_with(name) == nullptr) return {};
  return need(name, count);
}

CsField CsRecords::need(std::string_view name, std::size_t count) const {
  const io::Records* const file = file_with(name) != nullptr ? file_with(name) : &main_;
  return {file, &file->numbers(name, count)};
}

bool CsRecords::advance() {
  if (next_ == main_.size()) return false;
  main_.go_to(next_++);
  for (Passthrough& other : passthroughs_) {
    if (other.go_to(uid())) continue;
    fail(other.records.path(), "it lacks uid ", uid(), ", which is ", place(), " of ",
         main_.path().string(), "; name the passthrough file of the same job");
  }
  return true;
}

std::uint32_t CsRecords::digest() {
  std::uint32_t all = main_.digest(0);
  // Pickles store this checksum, and release 0.2.0 did not join a file for its locations alone.
  if (files_.joins_only_locations) return all;
  for (Passthrough& other : passthroughs_) all = other.records.digest(all);
  return all;
}

}  // namespace fdht::detail
