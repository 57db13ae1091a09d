// Turns the last pass of a run into what the user gets.
#pragma once

#include "estimate/reconstruction/averages.hpp"
#include "estimate/reconstruction/half_maps.hpp"
#include "fdht/refine.hpp"
#include "particles/passes/common/particle_job.hpp"

namespace fdht::detail::map3d {

enum class Task { abinitio, refine, reconstruct };

/// At most this many class averages are compared with a map.
inline constexpr std::size_t most_pairs = 24;

/// A result, with what only its files and pictures show.
struct Outcome {
  Reconstruction found;
  HalfMaps maps;
  Symmetry symmetry;
  std::vector<std::uint8_t> duplicates = {};
  /// The halves have shared a reference up to this shell.
  int shared_shell = 0;
  /// What the pictures show in place of found.map, unless it is empty.
  Volume shown = {};
  int class_side = 0;
  std::vector<ClassAverage> averages = {};
  std::vector<MatchedAverage> matched = {};
  /// The stated resolution, with what limits it and how sure it is.
  std::string resolution_in_words = {};
};

/// Returns the voxels at the set's size, on the scale at which they add up to its pixels.
std::vector<float> voxels_of(const Volume& map, const ParticleSet& set, const ShellNoise& noise,
                             int threads);

/// Fills in all but the map, its B-factor and its resolution.
Outcome outcome_of(const ParticleJob& job, HalfMaps maps, const Symmetry& symmetry,
                   const ShellNoise& noise, std::span<const Pose> poses,
                   std::span<const std::uint8_t> halves, int threads);

/// Sets the resolution to that of a shell, or to infinity for 0, and says so.
void state_resolution(Outcome& outcome, int shell, std::string_view caveat, const ParticleJob& job);

}  // namespace fdht::detail::map3d
