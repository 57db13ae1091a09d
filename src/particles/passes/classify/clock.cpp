#include "particles/passes/classify/clock.hpp"

namespace fdht::detail::class2d {

double PassClock::lap() {
  const Clock::time_point last = std::exchange(mark_, Clock::now());
  return std::chrono::duration<double>(mark_ - last).count();
}

// A rough model: a band that is rising goes on rising for a while, and a sweep reads each particle
// and searches it as a pass does.
double PassClock::seconds_left(int done, double band, double last_pass) const {
  if (done > plan_.passes) return 0.7 * last_pass;  // The second needs no wide search.
  const double later_band = band > last_band_ && done < plan_.passes
                                ? std::min(plan_.frame.top_band, std::max(band, 18 * pi))
                                : band;
  const double pass = last_pass * std::pow(later_band / last_band_, 0.6);
  const double each = reading_ + pass / static_cast<double>(plan_.sample.size());
  return (last_pass + pass) / 2 * (plan_.passes - done) +
         plan_.sweeps * each * static_cast<double>(job_.set.count());
}

std::string PassClock::start(int done, double band) {
  std::string name = text("pass ", done + 1, " of ", plan_.all_passes(), " at ",
                          units_.with_name(units_.resolution(plan_.frame, band)));
  std::string note = name;
  if (done >= plan_.passes && plan_.sample.size() < job_.set.count())
    note += ", over all particles";
  if (const double last_pass = lap(); last_band_ > 0) {
    const auto seconds = static_cast<std::size_t>(std::ceil(seconds_left(done, band, last_pass)));
    note += text(", about ", seconds / 60, ":", padded(seconds % 60, 2), " left in all");
  }
  last_band_ = band;
  job_.reporter.note(note);
  return name;
}

}  // namespace fdht::detail::class2d
