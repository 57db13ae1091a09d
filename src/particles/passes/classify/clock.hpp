// Announces each pass of a classification, with an estimate of the time that is left.
#pragma once

#include <chrono>

#include "particles/passes/classify/plan.hpp"

namespace fdht::detail::class2d {

class PassClock {
 public:
  PassClock(const ParticleJob& job, const Plan& plan) : job_(job), plan_(plan), units_(job.set) {}

  /// Call this once the sample has been read, to record how long that took.
  void has_read() { reading_ = lap() / static_cast<double>(plan_.sample.size()); }
  /// Reports the start of pass `done` + 1, whose bandlimit is `band`, and returns its name.
  std::string start(int done, double band);

 private:
  using Clock = std::chrono::steady_clock;

  /// The seconds since the last call.
  double lap();
  double seconds_left(int done, double band, double last_pass) const;

  const ParticleJob& job_;
  const Plan& plan_;
  Units units_;
  Clock::time_point mark_ = Clock::now();
  double reading_ = 0;    // The seconds that reading one particle takes.
  double last_band_ = 0;  // The bandlimit of the last pass, or 0 before the first.
};

}  // namespace fdht::detail::class2d
