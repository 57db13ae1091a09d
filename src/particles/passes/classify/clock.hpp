// Names each pass, and says how long the rest should take.
#pragma once

#include <chrono>

#include "particles/passes/classify/plan.hpp"

namespace fdht::detail::class2d {

class PassClock {
 public:
  PassClock(const Job& job, const Plan& plan) : job_(job), plan_(plan), units_(job.set) {}

  /// Once the sample has been read.
  void has_read() { reading_ = lap() / static_cast<double>(plan_.sample.size()); }
  /// Notes the start of pass `done` + 1, and returns its name.
  std::string start(int done, double band);

 private:
  using Clock = std::chrono::steady_clock;

  double lap();
  double seconds_left(int done, double band, double last_pass) const;

  const Job& job_;
  const Plan& plan_;
  Units units_;
  Clock::time_point mark_ = Clock::now();
  double reading_ = 0;    // Seconds for each particle.
  double last_band_ = 0;  // 0 until a pass has been timed.
};

}  // namespace fdht::detail::class2d
