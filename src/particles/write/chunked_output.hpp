// A result that other processes write, in one stack for each chunk of a set.
#pragma once

#include "particles/write/image_output.hpp"

namespace fdht::detail {

/// For the output clean.mrcs or clean.star, the stacks are clean_0001.mrcs and so on, and
/// clean.star lists them all. They wait in a hidden folder until all are complete.
class ChunkedOutput {
 public:
  /// Checks the names, and claims that of the STAR file.
  ChunkedOutput(Job& job, const Path& output, std::size_t chunk_size);
  ChunkedOutput(const ChunkedOutput&) = delete;
  ChunkedOutput& operator=(const ChunkedOutput&) = delete;
  ~ChunkedOutput() { remove_folder(); }

  /// Where each chunk must be written, from any working folder.
  std::vector<Path> hidden_paths() const;
  /// Writes the STAR file, and adds the stacks to the job's outputs, which must be committed while
  /// the folder lasts.
  void finish(const StarUpdates& updates);
  void remove_folder();

 private:
  Job& job_;
  std::size_t chunk_size_;
  io::OutputFile* star_ = nullptr;
  std::vector<Path> stacks_;
  Path folder_;
};

}  // namespace fdht::detail
