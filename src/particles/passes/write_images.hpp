// Writes images as they are, from memory or from a set.
#pragma once

#include "particles/passes/common/particle_job.hpp"
#include "support/parallel.hpp"

namespace fdht::detail {

/// Takes the images a piece at a time. Nothing appears before commit.
template <class Real>
class ImageFile {
 public:
  ImageFile(const Path& path, bool force, const std::array<std::size_t, 3>& shape,
            std::optional<double> pixel_size);

  /// Throws std::invalid_argument for a value that the file cannot hold as a finite one.
  void append(View<const Real, 3> images);
  void commit();
  /// As its destruction would.
  void discard() {
    writer_.reset();
    outputs_.discard();
  }

 private:
  io::StackInfo info_;
  io::Outputs outputs_;
  std::unique_ptr<io::StackWriter> writer_;
  std::size_t written_ = 0;
};

/// The pixels as stored or shrunk to the box, in the precision that keeps them, with their rows of
/// the STAR file.
void copy_images(Job& job, const Path& output, int threads = default_threads());

}  // namespace fdht::detail
