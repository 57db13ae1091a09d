// The images that a pass makes: in memory, or in a stack with a STAR file that is true of it.
#pragma once

#include "particles/job.hpp"
#include "particles/star_rewrite.hpp"

namespace fdht::detail {

/// What was done to the images of a set, for their new rows.
struct History {
  /// By default none has moved.
  std::function<Motion(std::size_t image)> motion = {};
  /// By default it is as it was.
  std::optional<CtfState> ctf_state = {};
  // As in StarChanges.
  std::vector<NewColumn> columns = {};
  std::map<std::string, std::string> updates = {};
  std::vector<std::string_view> dropped = {};
};

/// Whether the set's images can get a STAR file. It warns if their rows are lost.
bool can_write_star(const ParticleSet& set, Reporter& reporter);

/// One row for each image of the set, which name(image) points at the new one.
void write_star(const ParticleSet& set, const History& history,
                const std::function<std::string(std::size_t image)>& name, io::OutputFile& file,
                Reporter& reporter);

/// A path that ends in .star stands for the .mrcs file of the same stem.
/// Throws std::invalid_argument if that names no format for images.
Path stack_path(const Source& source, Path output);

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
  std::vector<Real> finish(const History& history = {});
  /// For others, each of which an image of `described` stands for.
  std::vector<Real> finish(const ParticleSet& described, const History& history);

 private:
  Job& job_;
  Path path_;
  std::vector<Real> pixels_;
  std::unique_ptr<io::StackWriter> writer_;
  io::OutputFile* star_ = nullptr;
};

}  // namespace fdht::detail
