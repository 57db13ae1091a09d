// MRC2014 (Cheng et al., J. Struct. Biol. 192, 2015). Reading trusts as few fields as it can,
// since many programs fill in the others wrongly.
#include <algorithm>
#include <bit>
#include <climits>
#include <cmath>
#include <cstring>
#include <limits>
#include <numeric>

#include "io/formats.hpp"

namespace fdht::io {
namespace {

/// Each field's place, in words of four bytes.
enum Word {
  nx = 0,
  ny = 1,
  nz = 2,
  mode = 3,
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
  mrc_version = 27,
  imod_stamp = 38,
  imod_flags = 39,
  map_id = 52,
  machine_stamp = 53,
  deviation = 54,
};

constexpr std::size_t header_bytes = 1024;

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

  /// Null for a mode that is read, or unknown.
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

  /// Infinite if the header makes no sense in this byte order.
  double voxels() const {
    const bool sensible = (type() || refused_mode() != nullptr) && integer(nx) > 0 &&
                          integer(ny) > 0 && integer(nz) >= 0;
    return sensible ? 1.0 * integer(nx) * integer(ny) * std::max(1, integer(nz))
                    : std::numeric_limits<double>::infinity();
  }

  /// 0 and 1 are what programs write when they do not know.
  std::optional<double> pixel_size() const {
    const auto size =
        static_cast<float>(real(cell_lengths) / (integer(mx) > 0 ? integer(mx) : integer(nx)));
    if (!(size > 0 && std::isfinite(size)) || size == 1) return {};
    return std::round(size * 1e6) / 1e6;  // The rest is the rounding of a float.
  }

  /// Some stacks have a space group too, but few are about as deep as they are wide.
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

/// Only mode 0 reads the same both ways, and then the wrong order makes the sizes enormous.
Header likeliest_header(std::string_view bytes) {
  const Header little(bytes, false);
  const Header big(bytes, true);
  return big.voxels() < little.voxels() ? big : little;
}

class MrcWriter : public StackWriter {
 public:
  MrcWriter(OutputFile& file, const StackInfo& info) : file_(file), info_(info) {
    if (info.count > INT_MAX)
      fail(file.path(), "MRC holds at most ", INT_MAX, " images; write NPY");
    file.append(std::string(header_bytes, 0));
    file.reserve(info.count * info.samples() * sizeof(float));
  }

  using StackWriter::append;
  void append(std::span<const float> pixels) override {
    // Image by image, so that the header does not depend on how they were batched.
    for (std::size_t first = 0; first < pixels.size(); first += info_.samples())
      add_to_statistics(pixels.subspan(first, info_.samples()));
    file_.append(as_bytes(pixels.data(), pixels.size()));
  }

  void finish() override {
    Header header;
    header.words[nx] = header.words[mx] = info_.columns;
    header.words[ny] = header.words[my] = info_.rows;
    header.words[nz] = info_.count;
    header.words[mz] = 1;
    header.words[mode] = 2;
    for (int axis = 0; axis < 3; ++axis) {
      header.set_real(cell_lengths + axis,
                      info_.pixel_size.value_or(0) * header.integer(mx + axis));
      header.set_real(cell_angles + axis, 90);
      header.words[axes + axis] = axis + 1;
    }
    const double offset = std::accumulate(sums_.begin(), sums_.end(), 0.0) / count_;
    const double mean_square = std::accumulate(squares_.begin(), squares_.end(), 0.0) / count_;
    header.set_real(minimum, *std::min_element(lowest_.begin(), lowest_.end()));
    header.set_real(maximum, *std::max_element(highest_.begin(), highest_.end()));
    header.set_real(mean, level_ + offset);
    header.set_real(deviation, std::sqrt(std::max(0.0, mean_square - offset * offset)));
    header.words[mrc_version] = 20140;
    std::memcpy(&header.words[map_id], "MAP ", 4);
    header.words[machine_stamp] = 0x4444;
    file_.write_at(0, as_bytes(header.words.data(), header.words.size()));
  }

 private:
  void add_to_statistics(std::span<const float> pixels) {
    if (count_ == 0) level_ = pixels[pixels.size() / 2];
    for (std::size_t i = 0; i < pixels.size(); i += chains) {
      for (std::size_t j = 0; j < std::min(chains, pixels.size() - i); ++j) {
        const float value = pixels[i + j];
        lowest_[j] = value < lowest_[j] ? value : lowest_[j];
        highest_[j] = value > highest_[j] ? value : highest_[j];
        sums_[j] += value - level_;
        squares_[j] += (value - level_) * (value - level_);
      }
    }
    count_ += static_cast<double>(pixels.size());
  }

  static constexpr std::size_t chains = 64;  // Independent sums, so that the loop vectorises.
  OutputFile& file_;
  StackInfo info_;
  double count_ = 0;
  double level_ = 0;
  std::vector<float> lowest_ = std::vector<float>(chains, std::numeric_limits<float>::infinity());
  std::vector<float> highest_ = std::vector<float>(chains, -std::numeric_limits<float>::infinity());
  std::array<double, chains> sums_{}, squares_{};
};

}  // namespace

bool looks_like_mrc(std::string_view head) {
  if (head.size() < 4 * (mode + 1)) return false;
  return std::isfinite(likeliest_header(head).voxels()) ||
         (head.size() == header_bytes && head.substr(4 * map_id, 4) == "MAP ");
}

std::unique_ptr<Stack> open_mrc(std::unique_ptr<InputFile> file, const Warn& warn) {
  std::string bytes(header_bytes, 0);
  file->read(0, bytes.data(), bytes.size());
  const Header header = likeliest_header(bytes);
  const std::optional<SampleType> type = header.type();
  if (!type) {
    const char* const name = header.refused_mode();
    fail(file->path(), "MRC mode ", header.integer(mode), " (", name != nullptr ? name : "unknown",
         ") is not read; convert it to mode 0, 1, 2, 6 or 12");
  }
  if (!std::isfinite(header.voxels()) || header.integer(extended_bytes) < 0) {
    fail(file->path(), "its header is damaged: it claims ", header.integer(nz), " images of ",
         header.integer(ny), " × ", header.integer(nx), " after ", header.integer(extended_bytes),
         " bytes of extended header");
  }
  const std::array order = {header.integer(axes), header.integer(axes + 1),
                            header.integer(axes + 2)};
  if (order != std::array{1, 2, 3} && order != std::array{0, 0, 0}) {
    warn(text(file->path().string(), ": its axis order is ", order[0], ", ", order[1], ", ",
              order[2], ", not 1, 2, 3; the images are read as they are stored"));
  }
  StackInfo info{Format::mrc, header.words[nz], header.words[ny],   header.words[nx],
                 *type,       Channels::grey,   header.pixel_size()};
  info.seems_a_volume = header.seems_a_volume(file->path());
  return std::make_unique<PackedStack>(std::move(file), info,
                                       header_bytes + header.words[extended_bytes], warn);
}

std::unique_ptr<StackWriter> create_mrc(OutputFile& file, const StackInfo& info) {
  return std::make_unique<MrcWriter>(file, info);
}

}  // namespace fdht::io
