#include "particles/passes/classify/clock.hpp"

namespace fdht::detail::class2d {

double PassClock::lap() {
  const Clock::time_point last = std::exchange(mark_, Clock::now());
  return std::chrono::duration<double>(mark_ - last).count();
}

// A rough model, whose constants are judgements and affect only the printed estimate. A band that
// is rising goes on rising, and a sweep reads each particle and searches it as a pass does.
double PassClock::seconds_left(int done, double band, double last_pass) const {
  constexpr double second_sweep = 0.7;  // Its time over the first's: it needs no wide search.
  constexpr double usual_final_band = 18 * pi;
  constexpr double cost_exponent = 0.6;  // The time of a pass grows as this power of its band.
  if (done > plan_.passes) return second_sweep * last_pass;
  const double later_band = band > last_band_ && done < plan_.passes
                                ? std::min(plan_.frame.top_band, std::max(band, usual_final_band))
                                : band;
  const double pass = last_pass * std::pow(later_band / last_band_, cost_exponent);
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
