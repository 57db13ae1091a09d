#include "io/record_writer.hpp"

#include <algorithm>
#include <utility>

namespace fdht::io {
namespace {

std::string records_header(const std::vector<RecordField>& fields, std::size_t count) {
  std::string literal = "{'descr': [";
  for (const RecordField& field : fields) literal += text("('", field.name, "',", field.type, "),");
  literal += text("], 'fortran_order': False, 'shape': (", count, ",)}");

  // Version 1 has two bytes for the length, and only version 3 takes UTF-8.
  constexpr std::size_t alignment = 64;
  const bool is_ascii = std::ranges::all_of(literal, [](unsigned char c) { return c < 128; });
  const char version = !is_ascii ? 3 : literal.size() + alignment < 1 << 16 ? 1 : 2;
  const std::size_t length_bytes = version == 1 ? 2 : 4;
  std::string header = text("\x93NUMPY", version, '\0');
  const std::size_t unpadded = header.size() + length_bytes + literal.size();
  literal.append(alignment - 1 - unpadded % alignment, ' ').append("\n");
  const auto length = static_cast<std::uint32_t>(literal.size());
  return header.append(as_bytes(&length, 1).substr(0, length_bytes)).append(literal);
}

}  // namespace

void write_records(const std::vector<RecordField>& fields, std::size_t count, OutputFile& file) {
  std::string bytes = records_header(fields, count);
  for (std::size_t i = 0; i < count; ++i) {
    for (const RecordField& field : fields) field.append(i, bytes);
    if (bytes.size() > 1 << 20) file.append(std::exchange(bytes, ""));
  }
  file.append(bytes);
}

}  // namespace fdht::io
