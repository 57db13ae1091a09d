// Multi-page TIFF, through libtiff. The first stored row is row 0: nothing is flipped.
#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstring>
#include <utility>

#include "io/formats.hpp"
#include "io/json.hpp"
#include "io/libtiff.hpp"

namespace fdht::io {
namespace {

void require(bool succeeded, const Path& path) {
  if (!succeeded)
    fail(path, "it is a damaged or unsupported TIFF file (", tiff_error,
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
        depth(field<std::uint32_t>(tiff, TIFFTAG_IMAGEDEPTH, 1)),
        planar(field<std::uint16_t>(tiff, TIFFTAG_PLANARCONFIG) == PLANARCONFIG_SEPARATE) {
    const bool grey =
        photometric == PHOTOMETRIC_MINISBLACK || photometric == PHOTOMETRIC_MINISWHITE;
    const bool whole_bytes = bits == 8 || bits == 16 || bits == 32 || bits == 64;
    plain =
        whole_bytes && ((grey && samples >= 1) || (photometric == PHOTOMETRIC_RGB && samples >= 3));
    info = {Format::tiff,
            depth,
            field<std::uint32_t>(tiff, TIFFTAG_IMAGELENGTH),
            field<std::uint32_t>(tiff, TIFFTAG_IMAGEWIDTH),
            {SampleType::unsigned_integer, plain ? bits / 8 : 1},
            grey && plain ? Channels::grey : Channels::colour};
    if (plain && format == SAMPLEFORMAT_INT) info.type.family = SampleType::signed_integer;
    if (plain && format == SAMPLEFORMAT_IEEEFP) info.type.family = SampleType::floating;
  }

  int bits, samples, format, photometric;
  std::size_t depth;  ///< The number of images in the page.
  bool planar;
  bool plain;  ///< Whether it is grey or RGB in whole bytes. Otherwise libtiff renders it as RGB.
  StackInfo info{};
};

class TiffStack : public Stack {
 public:
  /// Each page has the same number of images.
  TiffStack(Path path, Tiff tiff, const StackInfo& info, std::vector<toff_t> pages)
      : Stack(info), path_(std::move(path)), tiff_(std::move(tiff)), pages_(std::move(pages)) {}

 private:
  void read_stored(std::size_t first, std::size_t count, char* out) override {
    tiff_error.clear();
    const std::size_t bytes = info.samples() * info.type.bytes;
    const std::size_t depth = info.count / pages_.size();
    for (std::size_t image = first; image < first + count; ++image, out += bytes) {
      require(TIFFSetSubDirectory(tiff_.get(), pages_[image / depth]) != 0, path_);
      const Page page(tiff_.get());
      require(page.info.samples() * page.info.type.bytes == bytes, path_);
      page.plain ? read_blocks(page, image % depth, out) : render(page, out);
    }
  }

  /// Reads an image from its tiles or strips. A strip is treated as a tile as wide as the image.
  void read_blocks(const Page& page, std::size_t layer, char* out) {
    TIFF* const tiff = tiff_.get();
    const bool tiled = TIFFIsTiled(tiff) != 0;
    const std::size_t width = tiled ? field<std::uint32_t>(tiff, TIFFTAG_TILEWIDTH) : info.columns;
    const std::size_t height =
        tiled ? field<std::uint32_t>(tiff, TIFFTAG_TILELENGTH)
              : std::min<std::size_t>(info.rows, field<std::uint32_t>(tiff, TIFFTAG_ROWSPERSTRIP));
    const std::size_t layers = tiled ? field<std::uint32_t>(tiff, TIFFTAG_TILEDEPTH, 1) : 1;
    const std::size_t item = info.type.bytes;
    const std::size_t stored_pixel = item * (page.planar ? 1 : page.samples);
    // These limits are judgements, which bound what a damaged header can allocate.
    constexpr std::size_t most_overhang = 4096, most_spare_layers = 64;
    require(width > 0 && height > 0 && width <= info.columns + most_overhang &&
                height <= info.rows + most_overhang && page.samples <= 4 && layers > 0 &&
                layers <= page.depth + most_spare_layers,
            path_);
    const int channels = static_cast<int>(info.channels);
    const std::size_t kept = item * (page.planar ? 1 : channels);
    const std::size_t skipped_rows = layer % layers * height;
    std::vector<char> block((skipped_rows + height) * width * stored_pixel);
    for (int plane = 0; plane < (page.planar ? channels : 1); ++plane) {
      for (std::size_t top = 0; top < info.rows; top += height) {
        for (std::size_t left = 0; left < info.columns; left += width) {
          const std::size_t rows = std::min(height, info.rows - top);
          const tmsize_t read =
              tiled ? read_tile(TIFFComputeTile(tiff, left, top, layer, plane), layers, block)
                    : TIFFReadEncodedStrip(tiff, TIFFComputeStrip(tiff, top, plane), block.data(),
                                           std::ssize(block));
          require(std::cmp_greater_equal(read, (skipped_rows + rows) * width * stored_pixel),
                  path_);
          for (std::size_t row = 0; row < rows; ++row) {
            char* const to = out + (((top + row) * info.columns + left) * channels + plane) * item;
            for (std::size_t column = 0; column < std::min(width, info.columns - left); ++column) {
              std::memcpy(to + column * channels * item,
                          &block[((skipped_rows + row) * width + column) * stored_pixel], kept);
            }
          }
        }
      }
    }
  }

  /// libtiff decodes only the first layer of a tile, so a tile of several must be uncompressed.
  tmsize_t read_tile(std::uint32_t tile, std::size_t layers, std::vector<char>& block) {
    TIFF* const tiff = tiff_.get();
    if (layers == 1) return TIFFReadEncodedTile(tiff, tile, block.data(), std::ssize(block));
    const tmsize_t read = TIFFReadRawTile(tiff, tile, block.data(), std::ssize(block));
    for (auto item = block.begin(); TIFFIsByteSwapped(tiff) != 0 && item != block.end();
         item += info.type.bytes)
      std::reverse(item, item + info.type.bytes);
    return read;
  }

  void render(const Page& page, char* out) {
    std::vector<std::uint32_t> pixels(info.rows * info.columns);
    const int stored = field<std::uint16_t>(tiff_.get(), TIFFTAG_ORIENTATION);
    require(TIFFReadRGBAImageOriented(tiff_.get(), info.columns, info.rows, pixels.data(), stored,
                                      1) != 0,
            path_);
    for (std::size_t i = 0; i < pixels.size(); ++i) {
      // Values are used as they are stored, but libtiff has inverted these.
      if (page.photometric == PHOTOMETRIC_MINISWHITE) pixels[i] = ~pixels[i];
      std::memcpy(out + 3 * i, &pixels[i], 3);
    }
  }

  Path path_;
  Tiff tiff_;
  std::vector<toff_t> pages_;
};

/// What ImageJ or tifffile wrote about the whole stack.
struct Description {
  explicit Description(TIFF* tiff) {
    const char* stored = "";
    TIFFGetField(tiff, TIFFTAG_IMAGEDESCRIPTION, &stored);
    const std::string_view words = stored;
    if (const std::size_t at = words.find("\nimages=");
        words.starts_with("ImageJ=") && at != std::string::npos) {
      std::from_chars(stored + at + 8, stored + words.size(), images);
      is_imagej = true;
    }
    const Json json = Json::parse(words, nullptr, false);
    if (!json.is_object() || !json.contains("shape") || !json["shape"].is_array()) return;
    is_an_array = true;
    is_truncated = json.contains("truncated") && json["truncated"] == true;
    const Page page(tiff);
    double count = 1.0 / page.samples / static_cast<double>(page.info.rows * page.info.columns);
    for (const Json& extent : json["shape"]) count *= extent.is_number() ? extent.get<double>() : 0;
    if (count >= 1 && count < 1e15) images = std::llround(count);
  }

  std::size_t images = 0;  ///< It is 0 if the description does not say.
  bool is_an_array = false;
  bool is_imagej = false, is_truncated = false;
};

/// Whether the file holds all of this page's link to the next. libtiff takes a file that ends
/// within that link for a whole one.
bool has_whole_link(TIFF* tiff, InputFile& file) {
  const bool is_big = TIFFIsBigTIFF(tiff) != 0;
  const int count_bytes = is_big ? 8 : 2;
  std::array<char, 8> stored{};
  file.read(TIFFCurrentDirOffset(tiff), stored.data(), count_bytes);
  double entries = 0;
  decode({SampleType::unsigned_integer, count_bytes, TIFFIsBigEndian(tiff) != 0}, stored.data(), 1,
         &entries);
  return static_cast<double>(TIFFCurrentDirOffset(tiff)) + count_bytes +
             (is_big ? 20 * entries + 8 : 12 * entries + 4) <=
         static_cast<double>(file.most_bytes());
}

/// Returns the offset of the page's pixels, if they are uncompressed and contiguous.
std::optional<std::uint64_t> raw_offset(TIFF* tiff) {
  const Page page(tiff);
  if (!page.plain || page.samples != static_cast<int>(page.info.channels) ||
      (page.planar && page.samples > 1) || TIFFIsTiled(tiff) != 0 ||
      field<std::uint16_t>(tiff, TIFFTAG_COMPRESSION) != COMPRESSION_NONE)
    return {};
  std::uint64_t end = TIFFGetStrileOffset(tiff, 0);
  for (std::uint32_t strip = 0; strip < TIFFNumberOfStrips(tiff); ++strip) {
    if (TIFFGetStrileOffset(tiff, strip) != end) return {};
    end += TIFFGetStrileByteCount(tiff, strip);
  }
  return TIFFGetStrileOffset(tiff, 0);
}

}  // namespace

std::unique_ptr<Stack> open_tiff(std::unique_ptr<InputFile> file, const Warn& warn) {
  const Path path = file->path();
  capture_tiff_errors();
  // "m" turns off memory mapping, since mapped pages would count as this process's memory.
  Tiff tiff(TIFFOpen(path.c_str(), "rm"), TIFFClose);
  require(tiff != nullptr, path);

  const Description description(tiff.get());
  const std::optional<std::uint64_t> raw = raw_offset(tiff.get());
  if (const Page first(tiff.get()); description.is_an_array && first.planar && first.samples > 1) {
    warn(text(
        path.string(), ": its ", first.samples,
        " planes are taken as the channels of one image, but may be a stack of ", first.samples,
        " grey images; if so, save them with tifffile.imwrite(..., photometric=\"minisblack\")"));
  }

  StackInfo info{};
  std::vector<toff_t> pages;
  do {
    if (!has_whole_link(tiff.get(), *file))
      fail(path, "it is cut short after TIFF page ", pages.size() + 1, "; copy it again");
    const bool is_thumbnail =
        (field<std::uint32_t>(tiff.get(), TIFFTAG_SUBFILETYPE) & FILETYPE_REDUCEDIMAGE) != 0;
    if (is_thumbnail && !pages.empty()) continue;
    const Page page(tiff.get());
    if (page.format > SAMPLEFORMAT_IEEEFP ||
        (page.format == SAMPLEFORMAT_IEEEFP && page.bits < 16)) {
      fail(path, "its TIFF sample format ", page.format, " of ", page.bits,
           " bits is not read; save it as integers or floats");
    }
    const auto compression = field<std::uint16_t>(tiff.get(), TIFFTAG_COMPRESSION);
    if (TIFFIsCODECConfigured(compression) == 0) {
      const TIFFCodec* const codec = TIFFFindCODEC(compression);
      fail(path, "its TIFF compression, ",
           codec != nullptr ? codec->name : text("number ", compression),
           ", is not read by this build of fdht; save it uncompressed, or with LZW or Deflate");
    }
    const bool compressed = compression != COMPRESSION_NONE;
    if (page.depth != 1 &&
        (page.depth == 0 || compressed || !page.plain || TIFFIsTiled(tiff.get()) == 0)) {
      fail(path, "a page is a volume of ", page.depth,
           " images, which is read only in uncompressed tiles; save it with one page for each "
           "image");
    }
    if (pages.empty()) info = page.info;
    if (page.info.summary() != info.summary()) {
      fail(path, "page ", pages.size() + 1, " is ", page.info.summary(), ", but page 1 is ",
           info.summary(), "; split the file");
    }
    constexpr double best_compression = 1e5;  // In pixels a byte. It is a generous judgement.
    check_compressed_size(*file, info, compressed ? best_compression : 8.0 / page.bits);
    pages.push_back(TIFFCurrentDirOffset(tiff.get()));
    tiff_error.clear();
  } while (TIFFReadDirectory(tiff.get()) != 0);
  require(tiff_error.empty(), path);

  info.count *= pages.size();
  // Past 4 GB, or when asked to, ImageJ and tifffile give only the first image a page.
  if (description.is_truncated ||
      (description.is_imagej && info.count == 1 && description.images > 1)) {
    if (info.count > 1 || !raw)
      fail(path, "not all of its images have a TIFF page; save it as BigTIFF or MRC");
    info.count = description.images;
    info.type.big_endian = TIFFIsBigEndian(tiff.get()) != 0 && info.type.bytes > 1;
    return std::make_unique<PackedStack>(std::move(file), info, *raw,
                                         [](const std::string& /*tags may follow*/) {});
  }
  if (description.images > info.count) {
    warn(text(path.string(), ": its description counts ", description.images,
              " images, but it has pages for only ", info.count));
  }
  return std::make_unique<TiffStack>(path, std::move(tiff), info, std::move(pages));
}

}  // namespace fdht::io
