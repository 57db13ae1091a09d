// The images that a pass makes: in memory, or in a stack with a STAR file that is true of it.
#pragma once

#include "particles/passes/common/particle_job.hpp"
#include "particles/write/star_output.hpp"

namespace fdht::detail {

struct Destination {
  Path path;  ///< Empty for memory.
  bool with_star = true;
};

template <class Real>
class ImageOutput {
 public:
  ImageOutput(Job& job, const Destination& destination, std::size_t count);
  ImageOutput(const ImageOutput&) = delete;
  ImageOutput& operator=(const ImageOutput&) = delete;

  io::StackWriter& writer() { return *writer_; }

  /// For one new image from each of the job's. Returns them, unless they went to a file.
  std::vector<Real> finish(const StarUpdates& updates = {});
  /// For others, each of which an image of `described` stands for.
  std::vector<Real> finish(const ParticleSet& described, const StarUpdates& updates);

 private:
  Job& job_;
  Path path_;
  std::vector<Real> pixels_;
  std::unique_ptr<io::StackWriter> writer_;
  io::OutputFile* star_ = nullptr;
};

}  // namespace fdht::detail
