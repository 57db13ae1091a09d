// The reader and the writer of each format, which stack.cpp chooses between.
#pragma once

#include <cstdint>
#include <string_view>

#include "io/stack.hpp"

namespace fdht::io {

bool looks_like_mrc(std::string_view head);

std::unique_ptr<Stack> open_mrc(std::unique_ptr<InputFile> file, const Warn& warn);
/// Each image takes the array's last `item_axes` axes, which is 1 or 2.
std::unique_ptr<Stack> open_npy(std::unique_ptr<InputFile> file, std::size_t item_axes,
                                const Warn& warn);
std::unique_ptr<Stack> open_tiff(std::unique_ptr<InputFile> file, const Warn& warn);
std::unique_ptr<Stack> open_png(std::unique_ptr<InputFile> file);

std::unique_ptr<StackWriter> create_mrc(OutputFile& file, const StackInfo& info);
std::unique_ptr<StackWriter> create_tiff(OutputFile& file, const StackInfo& info);
std::unique_ptr<StackWriter> create_png(OutputFile& file, const StackInfo& info);
/// Starts an array with any number of axes.
std::unique_ptr<StackWriter> create_npy(OutputFile& file, std::span<const std::size_t> shape,
                                        SampleType type, Channels channels);

/// Returns a file of 8-bit grey pixels, which it does not scale.
std::string grey_png(int rows, int columns, const std::uint8_t* pixels);
/// Returns a file of pixels of three bytes: red, green and blue.
std::string colour_png(int rows, int columns, const std::uint8_t* pixels);

/// Images that follow each other from `offset` on, with nothing between them.
class PackedStack : public Stack {
 public:
  PackedStack(std::unique_ptr<InputFile> file, const StackInfo& info, std::uint64_t offset,
              const Warn& warn)
      : Stack(info), file_(std::move(file)), offset_(offset) {
    double bytes = info.type.bytes * static_cast<int>(info.channels);
    for (const std::size_t extent : {info.count, info.rows, info.columns})
      bytes *= static_cast<double>(extent);
    file_->expect_size(static_cast<double>(offset) + bytes, info.summary(), warn);
  }

 protected:
  std::unique_ptr<InputFile> file_;
  std::uint64_t offset_;

 private:
  void read_stored(std::size_t first, std::size_t count, char* out) override {
    const std::size_t image_bytes = info.samples() * info.type.bytes;
    file_->read(offset_ + first * image_bytes, out, count * image_bytes);
  }
};

/// Refuses an image size that a compressed file could not hold at `best_ratio` pixels a byte.
void check_compressed_size(const InputFile& file, const StackInfo& info, double best_ratio);

}  // namespace fdht::io
