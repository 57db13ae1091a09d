// PNG, through libpng. Values are read as they are stored, with no gamma, and alpha is ignored.
#include <png.h>

#include <algorithm>
#include <cmath>
#include <csetjmp>
#include <exception>

#include "io/formats.hpp"

namespace fdht::io {
namespace {

/// Turns libpng's long jumps into exceptions.
class Session {
 public:
  explicit Session(InputFile& file) : path_(file.path()), input_(&file) {
    png = png_create_read_struct(PNG_LIBPNG_VER_STRING, this, on_error, on_warning);
    info = png_create_info_struct(png);
    png_set_read_fn(png, this, transfer);
  }
  explicit Session(OutputFile& file) : path_(file.path()), output_(&file) {
    png = png_create_write_struct(PNG_LIBPNG_VER_STRING, this, on_error, on_warning);
    info = png_create_info_struct(png);
    png_set_write_fn(png, this, transfer, [](png_structp /*png*/) {});
  }
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;
  ~Session() {
    input_ != nullptr ? png_destroy_read_struct(&png, &info, nullptr)
                      : png_destroy_write_struct(&png, &info);
  }

  /// `steps` may hold nothing that has a destructor.
  template <class Steps>
  void run(const Steps& steps) {
    if (info == nullptr) throw std::bad_alloc();
    if (setjmp(png_jmpbuf(png)) == 0) return steps();
    if (failure_) std::rethrow_exception(failure_);
    fail(path_, "it is a damaged PNG file (", message_, "); copy it again");
  }

  png_structp png;
  png_infop info;

 private:
  static void on_error(png_structp png, const char* message) {
    static_cast<Session*>(png_get_error_ptr(png))->message_ = message;
    png_longjmp(png, 1);
  }
  static void on_warning(png_structp /*png*/, const char* /*message*/) {}

  static void transfer(png_structp png, png_bytep bytes, std::size_t count) {
    Session& self = *static_cast<Session*>(png_get_io_ptr(png));
    try {
      self.input_ != nullptr ? self.input_->read(self.offset_, bytes, count)
                             : self.output_->append(as_bytes(bytes, count));
      self.offset_ += count;
    } catch (...) {
      self.failure_ = std::current_exception();
    }
    if (self.failure_) png_longjmp(png, 1);
  }

  const Path& path_;
  InputFile* input_ = nullptr;
  OutputFile* output_ = nullptr;
  std::uint64_t offset_ = 0;
  std::string message_;
  std::exception_ptr failure_;
};

/// Describes the image as it will be decoded.
StackInfo read_header(Session& session) {
  session.run([&] { png_read_info(session.png, session.info); });
  const int colour_type = png_get_color_type(session.png, session.info);
  const int bytes = png_get_bit_depth(session.png, session.info) == 16 ? 2 : 1;
  return {Format::png,
          1,
          png_get_image_height(session.png, session.info),
          png_get_image_width(session.png, session.info),
          {SampleType::unsigned_integer, bytes, bytes == 2},
          (colour_type & PNG_COLOR_MASK_COLOR) != 0 ? Channels::colour : Channels::grey};
}

class PngStack : public Stack {
 public:
  PngStack(std::unique_ptr<InputFile> file, const StackInfo& info)
      : Stack(info), file_(std::move(file)) {}

 private:
  void read_stored(std::size_t /*first*/, std::size_t /*count*/, char* out) override {
    Session session(*file_);
    if (read_header(session).summary() != info.summary())
      fail(file_->path(), "it changed while it was being read");
    std::vector<png_bytep> rows(info.rows);
    for (std::size_t row = 0; row < info.rows; ++row) {
      rows[row] =
          reinterpret_cast<png_bytep>(out) + row * (info.samples() / info.rows) * info.type.bytes;
    }
    session.run([&] {
      if (png_get_color_type(session.png, session.info) == PNG_COLOR_TYPE_PALETTE)
        png_set_palette_to_rgb(session.png);
      png_set_packing(session.png);
      png_set_strip_alpha(session.png);
      png_set_interlace_handling(session.png);
      png_read_image(session.png, rows.data());
    });
  }

  std::unique_ptr<InputFile> file_;
};

void write_grey(OutputFile& file, std::size_t rows, std::size_t columns, int bytes,
                const void* pixels, std::string comment) {
  Session session(file);
  std::string key = "Comment";
  png_text entry{};
  entry.compression = PNG_TEXT_COMPRESSION_NONE;
  entry.key = key.data();
  entry.text = comment.data();
  session.run([&] {
    png_set_IHDR(session.png, session.info, columns, rows, 8 * bytes, PNG_COLOR_TYPE_GRAY,
                 PNG_INTERLACE_NONE, PNG_COMPRESSION_TYPE_DEFAULT, PNG_FILTER_TYPE_DEFAULT);
    png_set_text(session.png, session.info, &entry, comment.empty() ? 0 : 1);
    png_write_info(session.png, session.info);
    png_set_swap(session.png);
    for (std::size_t row = 0; row < rows; ++row) {
      png_write_row(session.png, static_cast<png_const_bytep>(pixels) + row * columns * bytes);
    }
    png_write_end(session.png, nullptr);
  });
}

class PngWriter : public StackWriter {
 public:
  PngWriter(OutputFile& file, const StackInfo& info) : file_(file), info_(info) {
    if (info.count != 1) {
      fail(file.path(), "a PNG file holds one image, not ", info.count,
           "; write .mrcs, .npy or .tif, pick one with --images, or draw a sheet with fdht show");
    }
  }

  using StackWriter::append;
  void append(std::span<const float> pixels) override {
    const auto [lowest, highest] = std::ranges::minmax(pixels);
    const double scale = highest > lowest ? 65535 / (double{highest} - lowest) : 0;
    std::vector<std::uint16_t> levels;
    for (const double value : pixels) levels.push_back(std::lround((value - lowest) * scale));
    write_grey(file_, info_.rows, info_.columns, 2, levels.data(),
               text("black is ", lowest, ", white is ", highest));
  }

 private:
  OutputFile& file_;
  StackInfo info_;
};

}  // namespace

std::unique_ptr<Stack> open_png(std::unique_ptr<InputFile> file) {
  Session session(*file);
  const StackInfo info = read_header(session);
  check_compressed_size(*file, info, 8 * 1032);  // One bit a pixel, at deflate's best.
  return std::make_unique<PngStack>(std::move(file), info);
}

std::unique_ptr<StackWriter> create_png(OutputFile& file, const StackInfo& info) {
  return std::make_unique<PngWriter>(file, info);
}

void write_png(OutputFile& file, int rows, int columns, const std::uint8_t* pixels) {
  write_grey(file, rows, columns, 1, pixels, "");
}

}  // namespace fdht::io
