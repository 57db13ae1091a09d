// Writes grey and colour PNG.
#include <zlib.h>

#include <algorithm>
#include <bit>
#include <cmath>

#include "io/checksum.hpp"
#include "io/formats.hpp"
#include "io/png_filters.hpp"

namespace fdht::io {
namespace png {
namespace {

using Bytes = std::vector<std::uint8_t>;

std::string as_word(std::uint32_t value) {
  std::string bytes;
  for (const int shift : {24, 16, 8, 0}) bytes += static_cast<char>(value >> shift);
  return bytes;
}

void append_chunk(std::string& file, std::string_view type, std::string_view data) {
  const std::string chunk = text(type, data);
  file.append(as_word(data.size()) + chunk + as_word(checksum(chunk)));
}

/// Each row takes the filter that leaves the smallest differences, as the standard suggests.
Bytes filtered(const std::uint8_t* row, std::size_t rows, std::size_t width, std::size_t step) {
  const Bytes zeros(width);
  Bytes all;
  for (const std::uint8_t* above = zeros.data(); rows > 0; --rows, above = row, row += width) {
    const auto difference = [&](int filter, std::size_t i) {
      return static_cast<std::int8_t>(row[i] - predict(filter, row, above, i, step));
    };
    std::array<std::size_t, filter_count> costs{};
    for (int filter = 0; filter < filter_count; ++filter) {
      for (std::size_t i = 0; i < width; ++i) costs[filter] += std::abs(difference(filter, i));
    }
    const auto best = static_cast<int>(std::ranges::min_element(costs) - costs.begin());
    all.push_back(best);
    for (std::size_t i = 0; i < width; ++i) all.push_back(difference(best, i));
  }
  return all;
}

/// Subtracts the row above from each row. This suits drawings, and is far quicker than choosing.
Bytes filtered_by_row_above(const std::uint8_t* row, std::size_t rows, std::size_t width) {
  constexpr std::uint8_t up_filter = 2;
  const Bytes zeros(width);
  Bytes all(rows * (width + 1), up_filter);
  const std::uint8_t* above = zeros.data();
  for (std::size_t y = 0; y < rows; ++y, above = row, row += width)
    std::transform(row, row + width, above, &all[y * (width + 1) + 1], std::minus());
  return all;
}

std::string deflated(Bytes bytes, int strategy) {
  constexpr std::size_t lookahead = 262;  // zlib's window must hold this much beyond the data.
  const int window_bits = std::min<int>(MAX_WBITS, std::bit_width(bytes.size() + lookahead - 1));
  z_stream stream{};
  if (deflateInit2(&stream, Z_DEFAULT_COMPRESSION, Z_DEFLATED, window_bits, 8, strategy) != Z_OK)
    throw std::bad_alloc();
  const std::unique_ptr<z_stream, decltype(&deflateEnd)> owner(&stream, deflateEnd);
  std::string packed(deflateBound(&stream, bytes.size()), 0);
  stream.next_in = bytes.data();
  stream.avail_in = bytes.size();
  stream.next_out = reinterpret_cast<Bytef*>(packed.data());
  stream.avail_out = packed.size();
  if (deflate(&stream, Z_FINISH) != Z_STREAM_END) throw std::runtime_error("zlib failed to pack");
  packed.resize(stream.total_out);
  return packed;
}

std::string chunks(std::size_t rows, std::size_t columns, int bytes, Channels channels,
                   std::string_view packed, const std::string& comment) {
  constexpr std::size_t chunk_bytes = 8192;
  const char colour_type = channels == Channels::colour ? 2 : 0;
  std::string file(signature);
  append_chunk(file, "IHDR",
               as_word(columns) + as_word(rows) + static_cast<char>(8 * bytes) + colour_type +
                   std::string(3, 0));
  if (!comment.empty()) append_chunk(file, "tEXt", text("Comment", '\0', comment));
  for (std::size_t i = 0; i < packed.size(); i += chunk_bytes)
    append_chunk(file, "IDAT", packed.substr(i, chunk_bytes));
  append_chunk(file, "IEND", "");
  return file;
}

/// Encodes a grey image with 1 or 2 `bytes` a pixel, the high byte first.
std::string grey(std::size_t rows, std::size_t columns, int bytes, const std::uint8_t* pixels,
                 const std::string& comment) {
  return chunks(rows, columns, bytes, Channels::grey,
                deflated(filtered(pixels, rows, columns * bytes, bytes), Z_FILTERED), comment);
}

class PngWriter : public StackWriter {
 public:
  PngWriter(OutputFile& file, const StackInfo& info) : file_(file), info_(info) {
    if (info.count != 1) {
      fail(file.path(), "a PNG file holds one image, not ", info.count,
           "; write .mrcs, .npy or .tif, select one with `images`, or draw a sheet with fdht show");
    }
  }

  using StackWriter::append;
  void append(std::span<const float> pixels) override {
    const auto [lowest, highest] = std::ranges::minmax(pixels);
    const double scale = highest > lowest ? 65535 / (double{highest} - lowest) : 0;
    Bytes levels;
    for (const double value : pixels) {
      const long level = std::lround((value - lowest) * scale);
      levels.push_back(level >> 8);
      levels.push_back(level);
    }
    file_.append(grey(info_.rows, info_.columns, 2, levels.data(),
                      text("black is ", lowest, ", white is ", highest)));
  }

 private:
  OutputFile& file_;
  StackInfo info_;
};

}  // namespace
}  // namespace png

std::unique_ptr<StackWriter> create_png(OutputFile& file, const StackInfo& info) {
  return std::make_unique<png::PngWriter>(file, info);
}

std::string grey_png(int rows, int columns, const std::uint8_t* pixels) {
  return png::grey(rows, columns, 1, pixels, "");
}

std::string colour_png(int rows, int columns, const std::uint8_t* pixels) {
  return png::chunks(rows, columns, 1, Channels::colour,
                     png::deflated(png::filtered_by_row_above(pixels, rows, 3 * columns), Z_RLE),
                     "");
}

}  // namespace fdht::io
