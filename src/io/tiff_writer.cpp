#include <unistd.h>

#include "io/formats.hpp"
#include "io/libtiff.hpp"

namespace fdht::io {
namespace {

class TiffWriter : public StackWriter {
 public:
  TiffWriter(OutputFile& file, const StackInfo& info) : file_(file), info_(info) {
    capture_tiff_errors();
    constexpr std::size_t tag_bytes = 256;  // A page's tags take less than this.
    const bool needs_big_tiff =
        info.count * (info.samples() * sizeof(float) + tag_bytes) >= std::size_t{1} << 32;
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

}  // namespace

std::unique_ptr<StackWriter> create_tiff(OutputFile& file, const StackInfo& info) {
  return std::make_unique<TiffWriter>(file, info);
}

}  // namespace fdht::io
