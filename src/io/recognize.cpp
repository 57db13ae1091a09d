// Tells the formats apart by their contents, and names those that are not read.
#include <bit>
#include <cstring>

#include "io/cs_group.hpp"
#include "io/formats.hpp"
#include "io/npy_header.hpp"
#include "io/stack_list.hpp"
#include "io/star.hpp"

namespace fdht::io {
namespace {

using namespace std::string_view_literals;

struct UnreadFormat {
  std::string_view magic, name, way_out;
};

constexpr std::string_view with_eman = "convert it with EMAN2: e2proc2d.py FILE stack.mrcs";
constexpr std::string_view with_cryosparc_tools =
    "convert it with cryosparc-tools: Dataset.load(FILE).save(\"plain.cs\")";
constexpr std::array<UnreadFormat, 8> unread_formats = {{
    {"\x89HDF\r\n", "an HDF5 file", with_eman},
    {"\x95\x43SDAT", "a compressed cryoSPARC .cs file", with_cryosparc_tools},
    {"\x94\x43SDAT", "a compressed cryoSPARC .cs file", with_cryosparc_tools},
    {"BZh", "packed with bzip2", "unpack it with bunzip2"},
    {"\xfd\x37zXZ", "packed with xz", "unpack it with unxz"},
    {"\x28\xb5\x2f\xfd", "packed with Zstandard", "unpack it with unzstd"},
    {"PK\x03\x04", "a ZIP or NPZ archive", "unpack it with unzip"},
    {"version https://git-lfs", "a Git LFS pointer", "fetch the data with git lfs pull"},
}};

/// SPIDER has no magic number. Its header is floats, which state the length of a row and of the
/// header twice over.
bool looks_like_spider(std::string_view head) {
  enum Word { columns = 11, header_records = 12, header_length = 21, record_length = 22 };
  std::array<std::uint32_t, record_length + 1> words{};
  if (head.size() < sizeof words) return false;
  std::memcpy(words.data(), head.data(), sizeof words);
  for (const bool swapped : {false, true}) {
    const auto value = [&](Word word) {
      return std::bit_cast<float>(swapped ? __builtin_bswap32(words[word]) : words[word]);
    };
    if (value(columns) >= 1 && value(header_length) >= 1024 &&
        value(record_length) == 4 * value(columns) &&
        value(header_length) == value(header_records) * value(record_length))
      return true;
  }
  return false;
}

}  // namespace

Format recognize(InputFile& file) {
  const std::string head = file.head(1024);
  if (head.empty()) fail(file.path(), "it is empty; copy it again");
  if (head.starts_with("\x93NUMPY"))
    return NpyHeader(file).has_records() ? Format::cs : Format::npy;
  if (head.starts_with("\x89PNG")) return Format::png;
  for (const std::string_view magic : {"II*\0"sv, "MM\0*"sv, "II+\0"sv, "MM\0+"sv}) {
    if (head.starts_with(magic)) return Format::tiff;
  }
  // Their eight letters are followed by a version, whose zero bytes no text has.
  if (head.starts_with("FDHT") && head.find('\0') == 9)
    fail(file.path(), "it is fdht's own model or state, and holds no images; name the particles");
  const auto refuse = [&](const UnreadFormat& format) {
    fail(file.path(), "it is ", format.name, ", which fdht does not read; ", format.way_out);
  };
  for (const UnreadFormat& format : unread_formats) {
    if (head.starts_with(format.magic)) refuse(format);
  }
  if (looks_like_spider(head)) refuse({"", "a SPIDER file", with_eman});
  if (looks_like_mrc(head)) return Format::mrc;
  if (looks_like_text(file)) {
    if (looks_like_stack_list(file)) return Format::list;
    if (looks_like_star(file)) return Format::star;
    if (looks_like_cs_group(file)) return Format::cs_group;
  }
  fail(file.path(),
       "it is not an MRC, STAR, .cs, NPY, TIFF or PNG file, nor a list of stacks; convert it to "
       "one of those");
}

}  // namespace fdht::io
