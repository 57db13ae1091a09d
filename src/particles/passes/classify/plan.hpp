// From a set and the options to the sizes of a search. Bad options are refused here.
#pragma once

#include "estimate/class2d/frame.hpp"
#include "fdht/classify.hpp"
#include "particles/passes/common/particle_job.hpp"

namespace fdht::detail::class2d {

/// A set's lengths for users: Å, or pixels if it has no pixel size.
struct Units {
  explicit Units(const ParticleSet& set);

  /// The period of the wave at a band, and the other way round.
  double resolution(const Frame& frame, double band) const { return pi * frame.fill * box / band; }
  std::string with_name(double length) const { return rounded(length) + " " + name; }

  double box;
  std::string name;
};

/// It uses the diameter, the largest shift and the resolution.
Frame plan_frame(Job& job, const ClassifyOptions& options);

struct Plan {
  Plan(Job& job, int classes, const ClassifyOptions& options);

  int all_passes() const { return passes + sweeps; }

  int classes, threads;
  int passes;  ///< Over the sample.
  int sweeps;  ///< Over all.
  Frame frame;
  std::vector<std::size_t> sample;  ///< In a random order.
};

}  // namespace fdht::detail::class2d
