// Finds the files of a classification from any of their names, and checks that they agree.
#pragma once

#include "particles/tables/table.hpp"

namespace fdht::detail::class2d {

/// The model and optimiser files may be missing, and are unnamed for a table of no run.
struct RunFiles {
  Path data, model = {}, optimiser = {};
  Path prefix = {};  ///< The common start of their names.
};

/// Returns run for RELION's run_it025 or run_ct25_it030.
Path without_iteration(const Path& prefix);

/// As in RELION, the name of any one file gives those of the others. The start of their names, or
/// their folder, stands for the last iteration.
RunFiles run_files(const Path& input, const Reporter& reporter);

/// The ways in which a model may fail to describe a table of particles.
struct Disagreement {
  std::string message;
  /// Whether the model may well be another run's, so that its figures cannot be used.
  bool is_grave;
};

/// `counts` has the number of particles in each class that has any.
std::optional<Disagreement> compare_with_model(const ParticleTable& particles,
                                               const std::map<int, std::size_t>& counts,
                                               const ParticleTable& model);

}  // namespace fdht::detail::class2d
