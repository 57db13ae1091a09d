// NumPy's array format, versions 1 to 3.
#include <algorithm>
#include <charconv>
#include <cstring>

#include "io/formats.hpp"

namespace fdht::io {
namespace {

/// The Python dictionary that describes the array.
class Dictionary {
 public:
  Dictionary(const Path& path, std::string literal) : path_(path), literal_(std::move(literal)) {
    std::replace(literal_.begin(), literal_.end(), '"', '\'');
    std::erase_if(literal_, [](char c) { return c == ' ' || c == '\n'; });
  }

  bool fortran_order() const { return value("fortran_order").starts_with("True"); }

  std::pair<SampleType, Channels> type() const {
    const std::string_view rest = value("descr");
    if (rest.starts_with('[')) {
      fail(path_,
           "it holds records, as a cryoSPARC .cs file does, and no images; give the stack that it "
           "points at");
    }
    const std::string_view code = rest.substr(1, rest.find('\'', 1) - 1);
    const bool has_order = code.find_first_of("<>|=") == 0;
    const std::string_view name = code.substr(has_order ? 1 : 0);
    for (const int bytes : {1, 2, 4, 8}) {
      const auto typed = [&](SampleType::Family family, Channels channels = Channels::grey) {
        return std::pair(SampleType{family, bytes, code.starts_with('>') && bytes > 1}, channels);
      };
      if (name == text("i", bytes)) return typed(SampleType::signed_integer);
      if (name == text("u", bytes) || name == "b1") return typed(SampleType::unsigned_integer);
      if (name == text("f", bytes) && bytes >= 2) return typed(SampleType::floating);
      if (name == text("c", 2 * bytes) && bytes >= 4)
        return typed(SampleType::floating, Channels::complex);
    }
    fail(path_, "its type '", code.substr(0, 20),
         "' is not read; save it as integers or floats of up to 64 bits");
  }

  std::vector<std::size_t> shape() const {
    std::string_view rest = value("shape");
    if (!rest.starts_with('(')) damaged("shape");
    std::vector<std::size_t> extents;
    for (rest.remove_prefix(1); !rest.starts_with(')');) {
      const auto [end, error] =
          std::from_chars(rest.data(), rest.data() + rest.size(), extents.emplace_back());
      if (error != std::errc()) damaged("shape");
      rest.remove_prefix(end - rest.data());
      if (rest.starts_with('L')) rest.remove_prefix(1);  // Python 2.
      if (rest.starts_with(',')) rest.remove_prefix(1);
    }
    return extents;
  }

 private:
  /// Not empty, and runs to the end of the dictionary.
  std::string_view value(std::string_view key) const {
    const std::string prefix = text("'", key, "':");
    const std::size_t at = literal_.find(prefix);
    if (at == std::string::npos || at + prefix.size() == literal_.size()) damaged(key);
    return std::string_view(literal_).substr(at + prefix.size());
  }

  [[noreturn]] void damaged(std::string_view key) const {
    fail(path_, "its NPY header has no valid '", key, "'; copy it again");
  }

  const Path& path_;
  std::string literal_;
};

/// The image's index varies fastest, so a batch is a short run at every pixel.
class FortranStack : public PackedStack {
 public:
  using PackedStack::PackedStack;

 private:
  void read_stored(std::size_t first, std::size_t count, char* out) override {
    const std::size_t item =
        static_cast<std::size_t>(info.type.bytes) * static_cast<int>(info.channels);
    const std::size_t pixels = info.rows * info.columns;
    const std::size_t gap = info.count * item;
    // Runs that lie close together are read as one.
    const std::size_t together = gap <= 4096 ? 256 : 1;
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
  std::array<unsigned char, 12> start{};
  file->read(0, start.data(), start.size());
  const int version = start[6];
  if (version < 1 || version > 3)
    fail(path, "NPY version ", version, " is not read; save it as version 1 to 3");
  const std::size_t length_bytes = version == 1 ? 2 : 4;
  std::uint32_t length = 0;
  std::memcpy(&length, &start[8], length_bytes);
  if (length > 1 << 20)
    fail(path, "its NPY header claims ", length,
         " bytes for itself; it is damaged, so copy it again");
  std::string literal(length, 0);
  file->read(8 + length_bytes, literal.data(), length);

  const Dictionary dictionary(path, std::move(literal));
  const auto [type, channels] = dictionary.type();
  std::vector<std::size_t> shape = dictionary.shape();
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

  const std::uint64_t offset = 8 + length_bytes + length;
  if (!dictionary.fortran_order())
    return std::make_unique<PackedStack>(std::move(file), info, offset, warn);
  if (shape.size() > 1) {
    fail(path, "it is in Fortran order with ", shape.size(),
         " leading axes, and only one is read; save numpy.ascontiguousarray of it");
  }
  return std::make_unique<FortranStack>(std::move(file), info, offset, warn);
}

std::unique_ptr<StackWriter> create_npy(OutputFile& file, std::span<const std::size_t> shape,
                                        SampleType type, Channels channels) {
  std::string header =
      text("{'descr': '<", channels == Channels::complex ? "c" : "f",
           type.bytes * static_cast<int>(channels), "', 'fortran_order': False, 'shape': (");
  for (const std::size_t extent : shape) header += text(extent, ", ");
  header += ")}";
  constexpr std::size_t prefix = 10;
  header.append(63 - (prefix + header.size()) % 64, ' ').append("\n");
  const auto length = static_cast<std::uint16_t>(header.size());
  file.append(text("\x93NUMPY\x01", '\0', as_bytes(&length, 1), header));
  return std::make_unique<NpyWriter>(file);
}

}  // namespace fdht::io
