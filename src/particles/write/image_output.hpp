// The images that a pass makes: in memory, or in a stack with a STAR file that describes it.
#pragma once

#include "job/job.hpp"
#include "particles/write/star_output.hpp"

namespace fdht::detail {

/// Starts a stack of `count` images with the source's box and pixel size.
template <class Real>
std::unique_ptr<io::StackWriter> create_stack_like(const Source& source, std::size_t count,
                                                   io::OutputFile& file) {
  const std::size_t rows = source.shape()[0], columns = source.shape()[1];
  return create_stack(file, {io::stack_format(file.path()), count, rows, columns,
                             io::native_type<Real>, io::Channels::grey, source.pixel_size()});
}

template <class Real>
class ImageOutput {
 public:
  /// Claims the files for `count` images that are made from the set, or memory if `path` is empty.
  ImageOutput(Job& job, const ParticleSet& set, Path path, std::size_t count);
  ImageOutput(const ImageOutput&) = delete;
  ImageOutput& operator=(const ImageOutput&) = delete;

  io::StackWriter& writer() { return *writer_; }

  /// Writes the STAR file, in which new image i gets the row of image i of `described`.
  /// Returns the pixels, unless they went to a file.
  std::vector<Real> finish(const ParticleSet& described, const StarUpdates& updates = {});

 private:
  Reporter& reporter_;
  Path path_;
  std::vector<Real> pixels_;
  std::unique_ptr<io::StackWriter> writer_;
  io::OutputFile* star_ = nullptr;
};

}  // namespace fdht::detail
