// Writes a classification as RELION's files, with a sheet of the averages and the report.
#pragma once

#include <array>

#include "fdht/classify.hpp"
#include "particles/passes/common/particle_job.hpp"
#include "particles/passes/common/run_output.hpp"
#include "particles/write/pose_output.hpp"

namespace fdht::detail::class2d {

/// Each file's name is the output's prefix and one of these.
namespace suffix {
inline constexpr std::string_view classes = "_classes.mrcs", sheet = "_classes.png",
                                  data = data_suffix, model = "_model.star",
                                  optimiser = "_optimiser.star", state = state_suffix;
inline constexpr std::array all = {classes, sheet, data, model, optimiser, state, report_suffix};
}  // namespace suffix

/// RELION writes this as the resolution of a class that has none.
inline constexpr double unresolved = 999;

/// The label of the column that marks Classification::duplicates.
inline constexpr const char* duplicate_label = "fdhtDuplicate";

/// Checks that the arrays still fit together, since users may have changed them.
void check_consistent(const Classification& found);

class ClassFiles {
 public:
  /// Claims the names among the job's outputs, and makes their folder. A folder that is left empty
  /// is removed again.
  ClassFiles(ParticleJob& job, const Path& prefix);

  /// Commits the job's outputs, and returns their names.
  std::vector<Path> write(const Classification& found, std::string_view report);

 private:
  void write_model(const Classification& found) const;
  void write_optimiser() const;
  void draw(const Classification& found) const;

  ParticleJob& job_;
  std::optional<RunFolder> folder_;
  io::OutputFile *classes_, *sheet_, *data_, *model_, *optimiser_, *report_;
};

}  // namespace fdht::detail::class2d
