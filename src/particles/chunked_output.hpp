// A result that other processes write, in one stack for each chunk of a set.
#pragma once

#include "particles/image_output.hpp"

namespace fdht::detail {

/// For the output clean.mrcs or clean.star, the stacks are clean_0001.mrcs and so on, and
/// clean.star lists them all. They wait in a hidden folder until all are complete.
class ChunkedOutput {
 public:
  /// Checks the names, and adds the STAR file to the job's outputs.
  ChunkedOutput(Job& job, const Path& output, std::size_t chunk_size, const History& history);
  ChunkedOutput(const ChunkedOutput&) = delete;
  ChunkedOutput& operator=(const ChunkedOutput&) = delete;
  ~ChunkedOutput() { remove_folder(); }

  /// Where each chunk must be written, from any working folder.
  std::vector<Path> hidden_paths() const;
  /// Adds the stacks to the job's outputs, which must be committed while the folder lasts.
  void finish();
  void remove_folder();

 private:
  Job& job_;
  std::vector<Path> stacks_;
  Path folder_;
};

}  // namespace fdht::detail
