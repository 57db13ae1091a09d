// Writes a map as RELION's files, with its pictures and its report.
#pragma once

#include "particles/passes/common/run_output.hpp"
#include "particles/passes/refine/pictures.hpp"

namespace fdht::detail::map3d {

/// The labels of the columns for Reconstruction::contrasts and Reconstruction::weights.
inline constexpr const char *contrast_label = "fdhtContrast", *weight_label = "fdhtWeight";

class MapFiles {
 public:
  /// Claims the names among the job's outputs, and makes their folder. `output` is a prefix, or for
  /// Task::reconstruct the name of the map.
  MapFiles(ParticleJob& job, const Path& output, Task task);

  /// Commits the job's outputs, and returns their names.
  std::vector<Path> write(const Outcome& outcome, const Pictures& pictures, int threads);

 private:
  void write_particles(const Outcome& outcome) const;
  void write_model(const Outcome& outcome) const;

  ParticleJob& job_;
  std::optional<RunFolder> folder_;
  // A file that the task does not write is null.
  io::OutputFile *map_, *mask_ = nullptr, *data_ = nullptr, *model_ = nullptr;
  std::array<io::OutputFile*, 2> halves_{};
  io::OutputFile *views_, *fsc_, *directions_, *projections_ = nullptr, *report_ = nullptr;
};

}  // namespace fdht::detail::map3d
