// The images that a cluster's workers make, in one stack for each part of a set.
#pragma once

#include "job/job.hpp"
#include "particles/write/star_output.hpp"

namespace fdht::detail {

/// For the output clean.mrcs or clean.star, the stacks are clean_0001.mrcs and so on, and
/// clean.star lists them all. They wait in a hidden folder until all are complete.
class ChunkedOutput {
 public:
  /// Checks the stacks' names, and claims that of the STAR file.
  ChunkedOutput(Job& job, const ParticleSet& set, const Path& output, std::size_t chunk_size);
  ChunkedOutput(const ChunkedOutput&) = delete;
  ChunkedOutput& operator=(const ChunkedOutput&) = delete;
  ~ChunkedOutput();

  /// Returns the full path at which a worker must write the stack that holds this image.
  Path hidden_path(std::size_t image) const {
    return folder_ / stacks_[image / chunk_size_].filename();
  }
  /// Writes the STAR file, and adds the stacks to the job's outputs. The job must commit them
  /// before this object is destroyed.
  void finish(const StarUpdates& updates);

 private:
  Job& job_;
  const ParticleSet& set_;
  std::size_t chunk_size_;
  io::OutputFile* star_ = nullptr;
  std::vector<Path> stacks_;
  Path folder_;
};

}  // namespace fdht::detail
