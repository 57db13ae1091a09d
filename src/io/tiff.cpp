// Multi-page TIFF, through libtiff. The first stored row is row 0: nothing is flipped.
#include <tiffio.h>
#include <unistd.h>

#include <algorithm>
#include <cstdarg>
#include <cstdio>
#include <cstring>
#include <utility>

#include "io/formats.hpp"

namespace fdht::io {
namespace {

using Tiff = std::unique_ptr<TIFF, decltype(&TIFFClose)>;

/// The first complaint since it was cleared.
thread_local std::string complaint;

void capture_complaints() {
  complaint.clear();
  TIFFSetWarningHandler(nullptr);
  TIFFSetErrorHandler([](const char* /*module*/, const char* format, va_list arguments) {
    std::array<char, 200> message{};
    std::vsnprintf(message.data(), message.size(), format, arguments);
    if (complaint.empty()) complaint = message.data();
  });
}

void require(bool succeeded, const Path& path) {
  if (!succeeded)
    fail(path, "it is a damaged or unsupported TIFF file (", complaint,
         "); copy it again, or save it uncompressed");
}

template <class T>
T field(TIFF* tiff, ttag_t tag, T value = 0) {
  TIFFGetFieldDefaulted(tiff, tag, &value);
  return value;
}

/// How the current page is stored.
struct Page {
  explicit Page(TIFF* tiff)
      : bits(field<std::uint16_t>(tiff, TIFFTAG_BITSPERSAMPLE)),
        samples(field<std::uint16_t>(tiff, TIFFTAG_SAMPLESPERPIXEL)),
        format(field<std::uint16_t>(tiff, TIFFTAG_SAMPLEFORMAT)),
        photometric(field<std::uint16_t>(tiff, TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISBLACK)),
        planar(field<std::uint16_t>(tiff, TIFFTAG_PLANARCONFIG) == PLANARCONFIG_SEPARATE) {
    const bool grey =
        photometric == PHOTOMETRIC_MINISBLACK || photometric == PHOTOMETRIC_MINISWHITE;
    const bool whole_bytes = bits == 8 || bits == 16 || bits == 32 || bits == 64;
    plain =
        whole_bytes && ((grey && samples >= 1) || (photometric == PHOTOMETRIC_RGB && samples >= 3));
    info = {Format::tiff,
            1,
            field<std::uint32_t>(tiff, TIFFTAG_IMAGELENGTH),
            field<std::uint32_t>(tiff, TIFFTAG_IMAGEWIDTH),
            {SampleType::unsigned_integer, plain ? bits / 8 : 1},
            grey && plain ? Channels::grey : Channels::colour};
    if (plain && format == SAMPLEFORMAT_INT) info.type.family = SampleType::signed_integer;
    if (plain && format == SAMPLEFORMAT_IEEEFP) info.type.family = SampleType::floating;
  }

  int bits, samples, format, photometric;
  bool planar;
  bool plain;  ///< If not, libtiff renders it as 8-bit colour.
  StackInfo info{};
};

class TiffStack : public Stack {
 public:
  TiffStack(Path path, Tiff tiff, const StackInfo& info, std::vector<toff_t> pages)
      : Stack(info), path_(std::move(path)), tiff_(std::move(tiff)), pages_(std::move(pages)) {}

 private:
  void read_stored(std::size_t first, std::size_t count, char* out) override {
    complaint.clear();
    const std::size_t bytes = info.samples() * info.type.bytes;
    for (std::size_t i = 0; i < count; ++i, out += bytes) {
      require(TIFFSetSubDirectory(tiff_.get(), pages_[first + i]) != 0, path_);
      const Page page(tiff_.get());
      require(page.info.samples() * page.info.type.bytes == bytes, path_);
      page.plain ? read_blocks(page, out) : render(out);
      if (page.plain && page.photometric == PHOTOMETRIC_MINISWHITE &&
          info.type.family == SampleType::unsigned_integer) {
        std::transform(out, out + bytes, out, [](char byte) { return static_cast<char>(~byte); });
      }
    }
  }

  /// A strip is a tile as wide as the image.
  void read_blocks(const Page& page, char* out) {
    TIFF* const tiff = tiff_.get();
    const bool tiled = TIFFIsTiled(tiff) != 0;
    const std::size_t width = tiled ? field<std::uint32_t>(tiff, TIFFTAG_TILEWIDTH) : info.columns;
    const std::size_t height =
        tiled ? field<std::uint32_t>(tiff, TIFFTAG_TILELENGTH)
              : std::min<std::size_t>(info.rows, field<std::uint32_t>(tiff, TIFFTAG_ROWSPERSTRIP));
    const std::size_t item = info.type.bytes;
    const std::size_t stored_pixel = item * (page.planar ? 1 : page.samples);
    require(width > 0 && height > 0 && width <= info.columns + 4096 && height <= info.rows + 4096 &&
                page.samples <= 4,
            path_);
    const int channels = static_cast<int>(info.channels);
    const std::size_t kept = item * (page.planar ? 1 : channels);
    std::vector<char> block(width * height * stored_pixel);
    for (int plane = 0; plane < (page.planar ? channels : 1); ++plane) {
      for (std::size_t top = 0; top < info.rows; top += height) {
        for (std::size_t left = 0; left < info.columns; left += width) {
          const std::size_t rows = std::min(height, info.rows - top);
          const tmsize_t read =
              tiled ? TIFFReadEncodedTile(tiff, TIFFComputeTile(tiff, left, top, 0, plane),
                                          block.data(), std::ssize(block))
                    : TIFFReadEncodedStrip(tiff, TIFFComputeStrip(tiff, top, plane), block.data(),
                                           std::ssize(block));
          require(std::cmp_greater_equal(read, rows * width * stored_pixel), path_);
          for (std::size_t row = 0; row < rows; ++row) {
            char* const to = out + (((top + row) * info.columns + left) * channels + plane) * item;
            for (std::size_t column = 0; column < std::min(width, info.columns - left); ++column) {
              std::memcpy(to + column * channels * item,
                          &block[(row * width + column) * stored_pixel], kept);
            }
          }
        }
      }
    }
  }

  void render(char* out) {
    std::vector<std::uint32_t> pixels(info.rows * info.columns);
    const int stored = field<std::uint16_t>(tiff_.get(), TIFFTAG_ORIENTATION);
    require(TIFFReadRGBAImageOriented(tiff_.get(), info.columns, info.rows, pixels.data(), stored,
                                      1) != 0,
            path_);
    for (std::size_t i = 0; i < pixels.size(); ++i) std::memcpy(out + 3 * i, &pixels[i], 3);
  }

  Path path_;
  Tiff tiff_;
  std::vector<toff_t> pages_;
};

class TiffWriter : public StackWriter {
 public:
  TiffWriter(OutputFile& file, const StackInfo& info) : file_(file), info_(info) {
    capture_complaints();
    const bool needs_big_tiff =
        info.count * (info.samples() * sizeof(float) + 256) >= std::size_t{1} << 32;
    const int descriptor = ::dup(file.descriptor());
    tiff_.reset(TIFFFdOpen(descriptor, file.path().c_str(), needs_big_tiff ? "w8" : "w"));
    if (!tiff_) file.fail_to_write();
  }

  using StackWriter::append;
  void append(std::span<const float> pixels) override {
    TIFF* const tiff = tiff_.get();
    const int rows = static_cast<int>(info_.rows);
    const std::array<std::pair<ttag_t, int>, 7> fields = {{
        {TIFFTAG_IMAGEWIDTH, static_cast<int>(info_.columns)},
        {TIFFTAG_IMAGELENGTH, rows},
        {TIFFTAG_ROWSPERSTRIP, rows},
        {TIFFTAG_BITSPERSAMPLE, 32},
        {TIFFTAG_SAMPLEFORMAT, SAMPLEFORMAT_IEEEFP},
        {TIFFTAG_SAMPLESPERPIXEL, 1},
        {TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISBLACK},
    }};
    for (; !pixels.empty(); pixels = pixels.subspan(info_.samples())) {
      for (const auto& [tag, value] : fields) TIFFSetField(tiff, tag, value);
      const auto bytes = static_cast<tmsize_t>(info_.samples() * sizeof(float));
      if (TIFFWriteRawStrip(tiff, 0, const_cast<float*>(pixels.data()), bytes) < 0 ||
          TIFFWriteDirectory(tiff) == 0) {
        file_.fail_to_write();
      }
    }
  }

  void finish() override { tiff_.reset(); }

 private:
  OutputFile& file_;
  StackInfo info_;
  Tiff tiff_{nullptr, TIFFClose};
};

/// Past 4 GB, ImageJ describes only the first page, and counts the images in a comment.
void refuse_hidden_pages(TIFF* tiff, const Path& path, std::size_t pages) {
  const char* description = "";
  TIFFGetField(tiff, TIFFTAG_IMAGEDESCRIPTION, &description);
  const char* const entry = std::strstr(description, "\nimages=");
  if (pages == 1 && std::strstr(description, "ImageJ=") != nullptr && entry != nullptr &&
      std::strtol(entry + 8, nullptr, 10) > 1) {
    fail(path,
         "it is an ImageJ stack that has a TIFF page only for its first image; save it as BigTIFF "
         "or MRC");
  }
}

}  // namespace

std::unique_ptr<Stack> open_tiff(std::unique_ptr<InputFile> file) {
  const Path& path = file->path();
  capture_complaints();
  Tiff tiff(TIFFOpen(path.c_str(), "rm"), TIFFClose);  // Mapped pages would count as our memory.
  require(tiff != nullptr, path);

  StackInfo info{};
  std::vector<toff_t> pages;
  do {
    const bool is_thumbnail =
        (field<std::uint32_t>(tiff.get(), TIFFTAG_SUBFILETYPE) & FILETYPE_REDUCEDIMAGE) != 0;
    if (is_thumbnail && !pages.empty()) continue;
    const Page page(tiff.get());
    if (page.format > SAMPLEFORMAT_IEEEFP ||
        (page.format == SAMPLEFORMAT_IEEEFP && page.bits < 16)) {
      fail(path, "its TIFF sample format ", page.format, " of ", page.bits,
           " bits is not read; save it as integers or floats");
    }
    if (pages.empty()) info = page.info;
    if (page.info.summary() != info.summary()) {
      fail(path, "page ", pages.size() + 1, " is ", page.info.summary(), ", but page 1 is ",
           info.summary(), "; split the file");
    }
    const bool compressed =
        field<std::uint16_t>(tiff.get(), TIFFTAG_COMPRESSION) != COMPRESSION_NONE;
    check_compressed_size(*file, info, compressed ? 1e5 : 8.0 / page.bits);
    pages.push_back(TIFFCurrentDirOffset(tiff.get()));
    complaint.clear();
  } while (TIFFReadDirectory(tiff.get()) != 0);
  require(complaint.empty(), path);
  refuse_hidden_pages(tiff.get(), path, pages.size());

  info.count = pages.size();
  return std::make_unique<TiffStack>(path, std::move(tiff), info, std::move(pages));
}

std::unique_ptr<StackWriter> create_tiff(OutputFile& file, const StackInfo& info) {
  return std::make_unique<TiffWriter>(file, info);
}

}  // namespace fdht::io
