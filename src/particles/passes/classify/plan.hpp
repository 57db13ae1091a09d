// Decides the sizes of a search from a set and the options, and refuses bad options.
#pragma once

#include "estimate/class2d/outline.hpp"
#include "fdht/classify.hpp"
#include "particles/checks/overlaps.hpp"
#include "particles/passes/common/particle_job.hpp"

namespace fdht::detail::class2d {

// These defaults are judgements.

inline constexpr int usual_passes = 12;
/// A mask that the user did not choose spans at most this fraction of the box.
inline constexpr double most_diameter = 0.9;

/// The box is this many times as wide as a particle may move.
inline constexpr double box_over_shift = 3;
/// Particles are compared to this many cycles across the box, or to this many Å if that is coarser.
inline constexpr double usual_cycles = 31, usual_resolution = 6;

/// The unit in which users see a set's lengths: Å, or pixels if it has no pixel size.
struct Units {
  explicit Units(const ParticleSet& set);

  /// Turns a band into the period of its wave. The same formula turns a period into a band.
  double resolution(const Frame& frame, double band) const { return pi * frame.fill * box / band; }
  std::string with_name(double length) const { return rounded(length) + " " + name; }

  double box;  ///< The side of the box, in this unit.
  std::string name;
};

/// Only `diameter`, `max_shift` and `resolution` among the options matter here.
Frame plan_frame(ParticleJob& job, const ClassifyOptions& options,
                 const std::optional<Outline>& outline = {});

/// Refuses bad options, and warns of a set that does not suit them.
void check_run(ParticleJob& job, int classes, const ClassifyOptions& options);

/// Returns up to `wanted` images from the start of a shuffle of `count`. With `overlaps`, it takes
/// no image twice.
std::vector<std::size_t> drawn(std::size_t wanted, std::size_t count, std::uint64_t seed,
                               const Overlaps* overlaps);

/// Returns a text that changes with the set's images, with how they are read, and with `checksum`.
/// Stored states hold it, so its form is fixed.
std::string identity_of(const ParticleSet& set, std::uint32_t checksum);

struct Plan {
  /// With `overlaps`, the sample takes no image twice.
  Plan(ParticleJob& job, int classes, const ClassifyOptions& options,
       const std::optional<Outline>& outline, const Overlaps* overlaps);

  int all_passes() const { return passes + sweeps; }

  int classes, threads;
  int passes;  ///< The number of passes over the sample.
  int sweeps;  ///< The number of passes over all the particles.
  Frame frame;
  std::vector<std::size_t> sample;  ///< The images that learn the classes, in a random order.
};

}  // namespace fdht::detail::class2d
