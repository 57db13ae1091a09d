// Reads PNG. Values are read as they are stored, with no gamma, and alpha is ignored.
#include <zlib.h>

#include <algorithm>
#include <array>
#include <cstring>

#include "io/checksum.hpp"
#include "io/formats.hpp"
#include "io/png_filters.hpp"

namespace fdht::io {
namespace png {
namespace {

std::uint32_t read_word(std::string_view bytes) {
  std::uint32_t word = 0;
  for (const char byte : bytes.substr(0, 4)) word = word << 8 | static_cast<std::uint8_t>(byte);
  return word;
}

/// Steps through the chunks that the pixels depend on.
class Chunks {
 public:
  explicit Chunks(InputFile& file) : file_(file) {
    require(file.head(signature.size()) == signature, "its signature is wrong");
  }

  void require(bool condition, std::string_view problem) const {
    if (!condition) fail(file_.path(), "it is a damaged PNG file (", problem, "); copy it again");
  }

  void next() {
    for (bool optional = true; optional;) {
      chunk_.resize(8);
      file_.read(offset_, chunk_.data(), chunk_.size());
      const std::uint64_t length = read_word(chunk_);
      const std::uint64_t start = offset_ + 4;
      offset_ += length + 12;
      optional = (chunk_[4] & 0x20) != 0;  // Its type starts with a lower-case letter.
      if (optional) continue;
      // Reading the checksum first proves that the file is that long, before memory is allocated.
      std::string stored(4, 0);
      file_.read(offset_ - 4, stored.data(), stored.size());
      chunk_.resize(length + 4);
      file_.read(start, chunk_.data(), chunk_.size());
      require(checksum(chunk_) == read_word(stored), "a checksum is wrong");
    }
  }

  std::string_view type() const { return std::string_view(chunk_).substr(0, 4); }
  std::string_view data() const { return std::string_view(chunk_).substr(4); }

 private:
  InputFile& file_;
  std::uint64_t offset_ = signature.size();
  std::string chunk_;
};

struct Header {
  explicit Header(Chunks& chunks) {
    chunks.next();
    const std::string_view fields = chunks.data();
    chunks.require(chunks.type() == "IHDR" && fields.size() == 13, "it has no header");
    bits = static_cast<std::uint8_t>(fields[8]);
    const int colour_type = static_cast<std::uint8_t>(fields[9]);
    constexpr std::array samples_of_type = {1, 0, 3, 1, 2, 0, 4};
    samples = colour_type < std::ssize(samples_of_type) ? samples_of_type[colour_type] : 0;
    has_palette = colour_type == 3;
    interlaced = fields[12] == 1;
    const bool packed = samples == 1 && (bits == 1 || bits == 2 || bits == 4);
    chunks.require(samples > 0 && (packed || bits == 8 || (bits == 16 && !has_palette)) &&
                       fields[10] == 0 && fields[11] == 0 && (fields[12] == 0 || interlaced),
                   "its header names no valid encoding");
    info = {Format::png,
            1,
            read_word(fields.substr(4)),
            read_word(fields),
            {SampleType::unsigned_integer, bits == 16 ? 2 : 1, bits == 16},
            has_palette || samples >= 3 ? Channels::colour : Channels::grey};
  }

  int bits, samples;
  bool has_palette, interlaced;
  StackInfo info{};  ///< It describes the decoded image.
};

/// The stream of filtered rows that the IDAT chunks hold between them.
class Inflater {
 public:
  explicit Inflater(Chunks& chunks) : chunks_(chunks) {
    take_chunk();
    if (inflateInit(&stream_) != Z_OK) throw std::bad_alloc();
  }
  Inflater(const Inflater&) = delete;
  Inflater& operator=(const Inflater&) = delete;
  ~Inflater() { inflateEnd(&stream_); }

  void read(std::uint8_t* to, std::size_t count) {
    stream_.next_out = to;
    stream_.avail_out = count;
    while (stream_.avail_out > 0) {
      const int code = inflate(&stream_, Z_NO_FLUSH);
      if (code == Z_BUF_ERROR) {
        chunks_.next();
        take_chunk();
      } else {
        chunks_.require(code == Z_OK || (code == Z_STREAM_END && stream_.avail_out == 0),
                        "its pixels do not unpack");
      }
    }
  }

 private:
  void take_chunk() {
    chunks_.require(chunks_.type() == "IDAT", "pixels are missing");
    stream_.next_in = reinterpret_cast<Bytef*>(const_cast<char*>(chunks_.data().data()));
    stream_.avail_in = chunks_.data().size();
  }

  Chunks& chunks_;
  z_stream stream_{};
};

/// The pixels that one pass over the image stores.
struct Pass {
  std::size_t top, left, row_step, column_step;
};
constexpr std::array<Pass, 1> whole_image = {{{0, 0, 1, 1}}};
constexpr std::array<Pass, 7> adam7 = {{{0, 0, 8, 8},
                                        {0, 4, 8, 8},
                                        {4, 0, 8, 4},
                                        {0, 2, 4, 4},
                                        {2, 0, 4, 2},
                                        {0, 1, 2, 2},
                                        {1, 0, 2, 1}}};

class Decoder {
 public:
  explicit Decoder(InputFile& file) : chunks_(file), header_(chunks_) {}

  const StackInfo& info() const { return header_.info; }

  void decode(char* out) {
    chunks_.next();
    chunks_.require(!header_.has_palette || chunks_.type() == "PLTE", "it has no palette");
    if (chunks_.type() == "PLTE") {
      chunks_.data().copy(reinterpret_cast<char*>(palette_.data()), palette_.size());
      chunks_.next();
    }
    Inflater rows(chunks_);
    for (const Pass& pass : header_.interlaced ? std::span<const Pass>(adam7) : whole_image) {
      if (pass.left < info().columns) decode_pass(pass, rows, out);
    }
  }

 private:
  void decode_pass(const Pass& pass, Inflater& rows, char* out) const {
    const std::size_t columns = (info().columns - pass.left - 1) / pass.column_step + 1;
    const std::size_t pixel_bits = header_.bits * header_.samples;
    const std::size_t kept = info().type.bytes * static_cast<int>(info().channels);
    std::vector<std::uint8_t> row((columns * pixel_bits + 7) / 8);
    std::vector<std::uint8_t> above(row.size());
    for (std::size_t y = pass.top; y < info().rows; y += pass.row_step, row.swap(above)) {
      std::uint8_t filter = 0;
      rows.read(&filter, 1);
      chunks_.require(filter < filter_count, "a row has an unknown filter");
      rows.read(row.data(), row.size());
      for (std::size_t i = 0; i < row.size(); ++i)
        row[i] += predict(filter, row.data(), above.data(), i, (pixel_bits + 7) / 8);

      for (std::size_t x = 0; x < columns; ++x) {
        const std::uint8_t* const stored = &row[x * pixel_bits / 8];
        char* const to = out + (y * info().columns + pass.left + x * pass.column_step) * kept;
        if (pixel_bits > 8) {
          std::memcpy(to, stored, kept);
          continue;
        }
        const std::uint8_t value =
            *stored >> (8 - pixel_bits - x * pixel_bits % 8) & ((1 << pixel_bits) - 1);
        std::memcpy(to, header_.has_palette ? &palette_[3 * value] : &value, kept);
      }
    }
  }

  Chunks chunks_;
  Header header_;
  std::array<std::uint8_t, 3 * 256> palette_{};
};

class PngStack : public Stack {
 public:
  PngStack(std::unique_ptr<InputFile> file, const StackInfo& info)
      : Stack(info), file_(std::move(file)) {}

 private:
  void read_stored(std::size_t /*first*/, std::size_t /*count*/, char* out) override {
    Decoder decoder(*file_);
    if (decoder.info().summary() != info.summary())
      fail(file_->path(), "it changed while it was being read");
    decoder.decode(out);
  }

  std::unique_ptr<InputFile> file_;
};

}  // namespace
}  // namespace png

std::unique_ptr<Stack> open_png(std::unique_ptr<InputFile> file) {
  const StackInfo info = png::Decoder(*file).info();
  check_compressed_size(*file, info, 8 * 1032);  // One bit a pixel, at deflate's best.
  return std::make_unique<png::PngStack>(std::move(file), info);
}

}  // namespace fdht::io
