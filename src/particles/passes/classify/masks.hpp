// Chooses the diameters of the search's mask and of the averages', and doubts the user's choice.
#pragma once

#include "estimate/class2d/body.hpp"
#include "fdht/classify.hpp"
#include "particles/passes/common/particle_job.hpp"

namespace fdht::detail::class2d {

/// What a run has found of the molecule's size. Lengths are fractions of the box.
struct Sizing {
  /// Measures the outline in a few hundred particles, and reports it.
  static Sizing of(ParticleJob& job, const ClassifyOptions& options);

  /// Whether values that were read from a file could have been measured.
  bool is_plausible() const;
  /// Returns the options with the defaults that suit this molecule.
  ClassifyOptions applied_to(ClassifyOptions options, const ParticleSet& set) const;
  /// Widens the mask if it cuts classes with this reach, and says so. Returns whether it did.
  bool widen(const Frame& frame, double reach, ParticleJob& job);

  std::optional<Outline> outline;
  /// The mask's diameter. There is none if the user gave one, or if no outline was found.
  std::optional<double> diameter;
};

/// Masks the averages, and says where. A mask that the user did not choose grows to hold each
/// class. `bodies` are those of the classes, `reach` is their needed_reach, and `frame` is the
/// search's.
void mask_averages(Classification& found, std::span<const Body> bodies, double reach,
                   const Frame& frame, const std::optional<Outline>& outline, bool is_given,
                   ParticleJob& job);

}  // namespace fdht::detail::class2d
