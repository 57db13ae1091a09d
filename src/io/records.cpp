#include "io/records.hpp"

#include <algorithm>
#include <charconv>

#include "io/checksum.hpp"

namespace fdht::io {
namespace {

constexpr std::size_t longest_record = 1 << 20;  // In bytes. A judgement, far above real ones.

bool take(std::string_view& rest, char wanted) {
  const bool is_there = rest.starts_with(wanted);
  if (is_there) rest.remove_prefix(1);
  return is_there;
}

std::string_view take_quoted(const NpyHeader& header, std::string_view& rest) {
  const std::size_t length = take(rest, '\'') ? rest.find('\'') : std::string::npos;
  if (length == std::string::npos) header.damaged("descr");
  const std::string_view inside = rest.substr(0, length);
  rest.remove_prefix(length + 1);
  take(rest, ',');
  return inside;
}

}  // namespace

Records::Records(const Path& path) : file_(path) {
  const NpyHeader header(file_);
  std::string_view rest = header.description();
  if (!take(rest, '['))
    fail(path, "it holds a plain array, but a cryoSPARC .cs file of records is needed");
  while (!take(rest, ']')) add_field(header, rest);
  const std::vector<std::size_t> shape = header.shape();
  if (shape.size() != 1 || record_bytes_ == 0)
    fail(path, "its records are not one list, as those of a cryoSPARC .cs file are");
  size_ = shape[0];
  data_offset_ = header.data_offset();
  file_.expect_size(static_cast<double>(data_offset_) +
                        static_cast<double>(size_) * static_cast<double>(record_bytes_),
                    io::text(size_, " records"), [](const std::string& /*harmless*/) {});
}

/// Takes a field such as ('name','<f4') or ('name','<f4',(2,)) from the front of `rest`.
void Records::add_field(const NpyHeader& header, std::string_view& rest) {
  if (!take(rest, '(')) header.damaged("descr");
  const std::string_view name = take_quoted(header, rest);
  const std::string_view from_type = rest;
  const std::string_view code = take_quoted(header, rest);
  const std::size_t letter = std::min(code.find_first_not_of("<>|="), code.size());
  const char family = letter < code.size() ? code[letter] : '?';
  std::size_t item = 0;
  const char* const end = code.data() + code.size();
  if (family == '?' || family == 'O' ||
      std::from_chars(code.data() + letter + 1, end, item).ec != std::errc()) {
    fail(path(), "its field ", name.substr(0, 60), " has the type '", code.substr(0, 20),
         "', which is not read; save it again with cryosparc-tools");
  }
  double count = 1;
  if (rest.starts_with('(')) {
    for (const std::size_t extent : header.take_extents(rest, "descr"))
      count *= static_cast<double>(extent);
  }
  const double bytes = count * static_cast<double>(item) * (family == 'U' ? 4 : 1);
  if (!(count <= longest_record && static_cast<double>(record_bytes_) + bytes <= longest_record))
    fail(path(), "a record is longer than ", longest_record, " bytes; save fewer fields");
  std::string type(from_type.substr(0, from_type.size() - rest.size()));
  if (!take(rest, ')')) header.damaged("descr");
  take(rest, ',');
  const bool is_text = family == 'S';
  // NumPy gives the padding between fields no name.
  if (!name.empty() && !has(name)) names_.emplace_back(name);
  fields_.emplace(name, Field{record_bytes_, static_cast<std::size_t>(is_text ? bytes : count),
                              npy_number_type(code), is_text, static_cast<std::size_t>(bytes),
                              std::move(type)});
  record_bytes_ += static_cast<std::size_t>(bytes);
}

const Records::Field& Records::numbers(std::string_view name, std::size_t count) const {
  const auto found = fields_.find(name);
  if (found == fields_.end() || !found->second.number_type || found->second.count != count) {
    fail(path(), "it holds records, but no field ", name, " of ", count,
         count == 1 ? " number" : " numbers", "; give a cryoSPARC .cs file of particles");
  }
  return found->second;
}

const Records::Field& Records::text_field(std::string_view name) const {
  const auto found = fields_.find(name);
  if (found == fields_.end() || !found->second.is_text)
    fail(path(), "its field ", name, " is not a string of bytes; save it with cryosparc-tools");
  return found->second;
}

void Records::go_to(std::size_t record) {
  const std::size_t end = first_in_block_ + block_.size() / record_bytes_;
  if (record < first_in_block_ || record >= end) {
    // Reading ahead pays only while the records are taken in their order.
    const std::size_t ahead = record == end ? (1 << 16) / record_bytes_ : 0;
    block_.resize(std::min(ahead + 1, size_ - record) * record_bytes_);
    file_.read(data_offset_ + record * record_bytes_, block_.data(), block_.size());
    first_in_block_ = record;
  }
  start_ = (record - first_in_block_) * record_bytes_;
}

double Records::number(const Field& field, std::size_t index) const {
  double value = 0;
  decode(*field.number_type, bytes(field) + index * field.number_type->bytes, 1, &value);
  return value;
}

std::uint64_t Records::identifier(const Field& field) const {
  const SampleType type = *field.number_type;
  std::uint64_t value = 0;
  for (int i = 0; i < type.bytes; ++i)
    value = value << 8 |
            static_cast<unsigned char>(bytes(field)[type.big_endian ? i : type.bytes - 1 - i]);
  return value;
}

std::string_view Records::text(const Field& field) const {
  const std::string_view padded(bytes(field), field.count);
  return padded.substr(0, padded.find('\0'));
}

std::uint32_t Records::digest(std::uint32_t before) {
  std::string block(1 << 16, 0);
  std::uint64_t offset = 0;
  while (const std::size_t count = file_.read_some(offset, block.data(), block.size())) {
    before = checksum({block.data(), count}, before);
    offset += count;
  }
  return before;
}

}  // namespace fdht::io
