// One file of images of one shape, to read or to write.
#pragma once

#include <array>
#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "io/input_file.hpp"
#include "io/outputs.hpp"
#include "io/sample_type.hpp"

namespace fdht::io {

/// The formats from `star` on hold no pixels, but refer to images in other files.
enum class Format { mrc, npy, tiff, png, star, cs, list, cs_group };

std::string format_name(Format format);
/// Tells a file's format by its contents. Throws a DataError if it is none of these.
Format recognize(InputFile& file);
/// Tells an output's format by its extension.
std::optional<Format> format_of_name(const Path& path);
/// Whether the extension, before any .gz, is that of a format for images.
bool names_images(const Path& path);
/// Throws std::invalid_argument unless the extension names a format for images.
Format stack_format(const Path& path);

/// What one pixel holds. Each enumerator equals the number of values.
enum class Channels { grey = 1, complex = 2, colour = 3 };

struct StackInfo {
  Format format;
  std::size_t count, rows, columns;
  SampleType type;
  Channels channels = Channels::grey;
  std::optional<double> pixel_size = {};  ///< Å.
  bool seems_a_volume = false;

  std::size_t samples() const { return rows * columns * static_cast<int>(channels); }
  /// Returns a text such as "17 images of 200 × 200 float32".
  std::string summary() const;
};

/// Checksums that tell a file from another put in its place, but not from a copy.
struct Signature {
  std::uint32_t header = 0;  ///< It covers the first 1024 bytes, which change as a stack grows.
  std::uint32_t pixels = 0;  ///< It covers the next 7168 bytes.
};

class Stack {
 public:
  explicit Stack(const StackInfo& info) : info(info) {}
  virtual ~Stack() = default;

  /// Writes [image][row][column][channel].
  template <class Real>
  void read(std::size_t first, std::size_t count, Real* out) {
    if (info.type == native_type<Real>)
      return read_stored(first, count, reinterpret_cast<char*>(out));
    std::vector<char> stored(count * info.samples() * info.type.bytes);
    read_stored(first, count, stored.data());
    decode(info.type, stored.data(), count * info.samples(), out);
  }

  const StackInfo info;

 private:
  virtual void read_stored(std::size_t first, std::size_t count, char* out) = 0;
};

/// Reads only headers, and refuses sizes that the file cannot hold.
std::unique_ptr<Stack> open_stack(const Path& path, const Warn& warn,
                                  Signature* signature = nullptr);

/// Takes whole images in their order, as many as StackInfo::count promised.
class StackWriter {
 public:
  virtual ~StackWriter() = default;
  virtual void append(std::span<const float> pixels) = 0;
  virtual void append(std::span<const double> pixels) {
    append(std::vector<float>(pixels.begin(), pixels.end()));
  }
  virtual void finish() {}
};

/// Only NPY keeps float64 and complex pixels. PNG holds one image, scaled to 16 bits.
std::unique_ptr<StackWriter> create_stack(OutputFile& file, const StackInfo& info);

}  // namespace fdht::io
