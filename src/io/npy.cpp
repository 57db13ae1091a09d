// NumPy's array format, versions 1 to 3.
#include <algorithm>
#include <cstring>

#include "io/formats.hpp"
#include "io/npy_header.hpp"

namespace fdht::io {
namespace {

std::pair<SampleType, Channels> pixel_type(const Path& path, const NpyHeader& header) {
  const std::string_view rest = header.description();
  const std::string_view code = rest.substr(1, rest.find('\'', 1) - 1);
  if (const std::optional<SampleType> type = npy_number_type(code)) return {*type, Channels::grey};
  for (const int bytes : {4, 8}) {
    if (code.ends_with(text("c", 2 * bytes)))
      return {{SampleType::floating, bytes, code.starts_with('>')}, Channels::complex};
  }
  fail(path, "its type '", code.substr(0, 20),
       "' is not read; save it as integers or floats of up to 64 bits");
}

/// An array in Fortran order. The image's index varies fastest, so a batch is a short run at every
/// pixel.
class FortranStack : public PackedStack {
 public:
  using PackedStack::PackedStack;

 private:
  void read_stored(std::size_t first, std::size_t count, char* out) override {
    const std::size_t item =
        static_cast<std::size_t>(info.type.bytes) * static_cast<int>(info.channels);
    const std::size_t pixels = info.rows * info.columns;
    const std::size_t gap = info.count * item;
    // Runs within a page of each other are read together, which saves system calls.
    constexpr std::size_t page_bytes = 4096, runs_per_read = 256;
    const std::size_t together = gap <= page_bytes ? runs_per_read : 1;
    std::vector<char> runs;
    for (std::size_t start = 0; start < pixels && count > 0; start += together) {
      const std::size_t end = std::min(pixels, start + together);
      runs.resize((end - start - 1) * gap + count * item);
      file_->read(offset_ + start * gap + first * item, runs.data(), runs.size());
      for (std::size_t pixel = start; pixel < end; ++pixel) {
        const std::size_t place = pixel % info.rows * info.columns + pixel / info.rows;
        for (std::size_t image = 0; image < count; ++image) {
          std::memcpy(out + (image * pixels + place) * item,
                      &runs[(pixel - start) * gap + image * item], item);
        }
      }
    }
  }
};

class NpyWriter : public StackWriter {
 public:
  explicit NpyWriter(OutputFile& file) : file_(file) {}
  void append(std::span<const float> values) override {
    file_.append(as_bytes(values.data(), values.size()));
  }
  void append(std::span<const double> values) override {
    file_.append(as_bytes(values.data(), values.size()));
  }

 private:
  OutputFile& file_;
};

}  // namespace

std::unique_ptr<Stack> open_npy(std::unique_ptr<InputFile> file, std::size_t item_axes,
                                const Warn& warn) {
  const Path path = file->path();
  const NpyHeader header(*file);
  const auto [type, channels] = pixel_type(path, header);
  std::vector<std::size_t> shape = header.shape();
  if (shape.size() < item_axes)
    fail(path, "its array has ", shape.size(), " axes, but needs ", item_axes,
         " or more; reshape it");
  StackInfo info{Format::npy,  1,    item_axes == 2 ? shape.end()[-2] : 1,
                 shape.back(), type, channels};
  shape.resize(shape.size() - item_axes);
  for (const std::size_t extent : shape) {
    if (__builtin_mul_overflow(info.count, extent, &info.count))
      fail(path, "its header claims more than 2^64 images; it is damaged, so copy it again");
  }
  if (info.rows == 0 || info.columns == 0)
    fail(path, "it holds ", info.summary(), ", which have no pixels");

  const std::uint64_t offset = header.data_offset();
  if (!header.fortran_order())
    return std::make_unique<PackedStack>(std::move(file), info, offset, warn);
  if (shape.size() > 1) {
    fail(path, "it is in Fortran order with ", shape.size(),
         " leading axes, and only one is read; save numpy.ascontiguousarray of it");
  }
  return std::make_unique<FortranStack>(std::move(file), info, offset, warn);
}

std::unique_ptr<StackWriter> create_npy(OutputFile& file, std::span<const std::size_t> shape,
                                        SampleType type, Channels channels) {
  const int item_bytes = type.bytes * static_cast<int>(channels);
  std::string header = text("{'descr': '<", channels == Channels::complex ? "c" : "f", item_bytes,
                            "', 'fortran_order': False, 'shape': (");
  for (const std::size_t extent : shape) header += text(extent, ", ");
  header += ")}";
  constexpr std::size_t prefix = 10;
  header.append(63 - (prefix + header.size()) % 64, ' ').append("\n");
  const auto length = static_cast<std::uint16_t>(header.size());
  file.append(text("\x93NUMPY\x01", '\0', as_bytes(&length, 1), header));
  std::uint64_t bytes = item_bytes;
  for (const std::size_t extent : shape) bytes *= extent;
  file.reserve(bytes);
  return std::make_unique<NpyWriter>(file);
}

}  // namespace fdht::io
