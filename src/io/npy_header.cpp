#include "io/npy_header.hpp"

#include <algorithm>
#include <charconv>
#include <cstring>

namespace fdht::io {

NpyHeader::NpyHeader(InputFile& file) : path_(file.path()) {
  std::array<unsigned char, 12> start{};
  file.read(0, start.data(), start.size());
  const int version = start[6];
  if (version < 1 || version > 3)
    fail(path_, "NPY version ", version, " is not read; save it as version 1 to 3");
  const std::size_t length_bytes = version == 1 ? 2 : 4;
  std::uint32_t length = 0;
  std::memcpy(&length, &start[8], length_bytes);
  constexpr std::uint32_t longest_header = 1 << 20;  // A judgement: real ones have a few kB.
  if (length > longest_header)
    fail(path_, "its NPY header claims ", length,
         " bytes for itself; it is damaged, so copy it again");
  literal_.resize(length);
  file.read(8 + length_bytes, literal_.data(), length);
  data_offset_ = 8 + length_bytes + length;
  std::replace(literal_.begin(), literal_.end(), '"', '\'');
  std::erase_if(literal_, [](char c) { return c == ' ' || c == '\n'; });
}

std::vector<std::size_t> NpyHeader::shape() const {
  std::string_view rest = value("shape");
  return take_extents(rest, "shape");
}

std::vector<std::size_t> NpyHeader::take_extents(std::string_view& rest,
                                                 std::string_view key) const {
  if (!rest.starts_with('(')) damaged(key);
  std::vector<std::size_t> extents;
  for (rest.remove_prefix(1); !rest.starts_with(')');) {
    const auto [end, error] =
        std::from_chars(rest.data(), rest.data() + rest.size(), extents.emplace_back());
    if (error != std::errc()) damaged(key);
    rest.remove_prefix(end - rest.data());
    if (rest.starts_with('L')) rest.remove_prefix(1);  // Python 2.
    if (rest.starts_with(',')) rest.remove_prefix(1);
  }
  rest.remove_prefix(1);
  return extents;
}

std::string_view NpyHeader::value(std::string_view key) const {
  const std::string prefix = text("'", key, "':");
  const std::size_t at = literal_.find(prefix);
  if (at == std::string::npos || at + prefix.size() == literal_.size()) damaged(key);
  return std::string_view(literal_).substr(at + prefix.size());
}

void NpyHeader::damaged(std::string_view key) const {
  fail(path_, "its NPY header has no valid '", key, "'; copy it again");
}

std::optional<SampleType> npy_number_type(std::string_view code) {
  const std::string_view name = code.substr(code.find_first_of("<>|=") == 0 ? 1 : 0);
  if (name.size() != 2 || name.find_first_of("1248", 1) != 1) return {};
  const int bytes = name[1] - '0';
  const bool big_endian = code.starts_with('>') && bytes > 1;
  if (name[0] == 'i') return SampleType{SampleType::signed_integer, bytes, big_endian};
  if (name[0] == 'u' || name == "b1")
    return SampleType{SampleType::unsigned_integer, bytes, big_endian};
  if (name[0] == 'f' && bytes > 1) return SampleType{SampleType::floating, bytes, big_endian};
  return {};
}

}  // namespace fdht::io
