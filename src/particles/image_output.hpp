// The stack that a command writes, with a STAR file beside it if one was read.
#pragma once

#include "particles/preparation.hpp"

namespace fdht::cli {

/// Throws std::invalid_argument unless the extension names a format for images.
io::Format stack_format(const Path& path);

class StackOutput {
 public:
  /// A path that ends in .star stands for the .mrcs file of the same stem.
  StackOutput(Job& job, Path path, std::size_t count, io::SampleType type);

  io::StackWriter& writer() { return *writer_; }

  // What the new STAR file must say. Images are those of the source.

  /// By default each image is kept, and has not moved.
  std::function<std::optional<io::Motion>(std::size_t image)> motion = [](std::size_t /*image*/) {
    return io::Motion{};
  };
  std::function<std::size_t(std::size_t image)> image_number;
  std::optional<io::CtfState> ctf_state;

  void finish();

 private:
  Job& job_;
  Path path_;
  std::unique_ptr<io::StackWriter> writer_;
  io::OutputFile* star_ = nullptr;
};

}  // namespace fdht::cli
