// The header of MRC2014 (Cheng et al., J. Struct. Biol. 192, 2015). Reading trusts as few fields as
// it can, since many programs fill in the others wrongly.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>

#include "io/stack.hpp"

namespace fdht::io::mrc {

/// Each field's place, in words of four bytes.
enum Word {
  nx = 0,
  ny = 1,
  nz = 2,
  mode = 3,
  starts = 4,
  mx = 7,
  my = 8,
  mz = 9,
  cell_lengths = 10,
  cell_angles = 13,
  axes = 16,
  minimum = 19,
  maximum = 20,
  mean = 21,
  space_group = 22,
  extended_bytes = 23,
  extended_type = 26,
  mrc_version = 27,
  imod_stamp = 38,
  imod_flags = 39,
  origin = 49,
  map_id = 52,
  machine_stamp = 53,
  deviation = 54,
  label_count = 55,
  labels = 56,
};

inline constexpr std::size_t header_bytes = 1024;

/// Rounds a size in Å, to drop the error that it gained as a float.
inline double to_six_decimals(double size) { return std::round(size * 1e6) / 1e6; }

class Header {
 public:
  Header() = default;
  Header(std::string_view bytes, bool big_endian) : big_endian(big_endian) {
    std::copy_n(bytes.data(), std::min(bytes.size(), header_bytes),
                reinterpret_cast<char*>(words.data()));
    if (big_endian)
      std::transform(words.begin(), words.end(), words.begin(),
                     [](auto word) { return __builtin_bswap32(word); });
  }

  int integer(int word) const { return static_cast<int>(words[word]); }
  double real(int word) const { return std::bit_cast<float>(words[word]); }
  void set_real(int word, double value) {
    words[word] = std::bit_cast<std::uint32_t>(static_cast<float>(value));
  }

  /// Returns the name of a known mode that fdht does not read, and otherwise null.
  const char* refused_mode() const {
    switch (integer(mode)) {
      case 3:
        return "complex int16";
      case 4:
        return "complex float32";
      case 16:
        return "RGB colour";
      case 101:
        return "packed 4-bit";
      default:
        return nullptr;
    }
  }

  std::optional<SampleType> type() const {
    switch (integer(mode)) {
      case 0:
        return SampleType{
            bytes_are_unsigned() ? SampleType::unsigned_integer : SampleType::signed_integer, 1};
      case 1:
        return SampleType{SampleType::signed_integer, 2, big_endian};
      case 2:
        return SampleType{SampleType::floating, 4, big_endian};
      case 6:
        return SampleType{SampleType::unsigned_integer, 2, big_endian};
      case 12:
        return SampleType{SampleType::floating, 2, big_endian};
      default:
        return {};
    }
  }

  /// Returns the number of voxels, or infinity if the header makes no sense in this byte order.
  double voxels() const {
    const bool sensible = (type() || refused_mode() != nullptr) && integer(nx) > 0 &&
                          integer(ny) > 0 && integer(nz) >= 0;
    return sensible ? 1.0 * integer(nx) * integer(ny) * std::max(1, integer(nz))
                    : std::numeric_limits<double>::infinity();
  }

  /// Returns the pixel size in Å. 0 and 1 count as unknown, since programs write them as defaults.
  std::optional<double> pixel_size() const {
    const auto size =
        static_cast<float>(real(cell_lengths) / (integer(mx) > 0 ? integer(mx) : integer(nx)));
    if (!(size > 0 && std::isfinite(size)) || size == 1) return {};
    return to_six_decimals(size);
  }

  /// Whether the file seems to be a map. Some stacks have a space group too, but few are about as
  /// deep as they are wide; "about" is a factor of 2, by judgement.
  bool seems_a_volume(const Path& path) const {
    const double depth = 1.0 * integer(nz) / integer(nx);
    if (integer(space_group) < 1 || integer(nz) < 2) return false;
    return depth == 1 || (path.extension() != ".mrcs" &&
                          (integer(space_group) > 1 || (depth > 0.5 && depth < 2)));
  }

  std::array<std::uint32_t, header_bytes / 4> words{};
  bool big_endian = false;

 private:
  bool bytes_are_unsigned() const {
    const bool imod_says_so = integer(imod_stamp) == 1146047817 && (words[imod_flags] & 1) == 0;
    return imod_says_so || (real(minimum) >= 0 && real(maximum) > 127);
  }
};

/// Reads the header in the byte order that makes sense, since the machine stamp may be missing, as
/// may the `MAP ` identifier. Only mode 0 is valid in both, and then the wrong order makes the
/// sizes enormous.
inline Header likeliest_header(std::string_view bytes) {
  const Header little(bytes, false);
  const Header big(bytes, true);
  return big.voxels() < little.voxels() ? big : little;
}

/// Reads the header. Throws a DataError if it is damaged, or if fdht does not read its mode.
Header read_header(InputFile& file);

/// Opens the images, or a map's sections, as they are stored.
std::unique_ptr<Stack> open_sections(std::unique_ptr<InputFile> file, const Header& header,
                                     const Warn& warn);

/// Starts a file of floats. The writer sets the sizes, the mode and the statistics, and copies the
/// other fields from `header`.
std::unique_ptr<StackWriter> create_sections(OutputFile& file, const StackInfo& info,
                                             const Header& header);

}  // namespace fdht::io::mrc
