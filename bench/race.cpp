#include "race.hpp"

#include <chrono>

namespace fdht::bench {

std::vector<double> race(const std::vector<std::function<void()>>& rivals, double seconds) {
  using Clock = std::chrono::steady_clock;
  const auto since = [](Clock::time_point start) {
    return std::chrono::duration<double>(Clock::now() - start).count();
  };
  std::vector<std::vector<double>> times(rivals.size());
  for (const Clock::time_point first = Clock::now();
       times[0].size() < 5 || since(first) < seconds;) {
    for (std::size_t i = 0; i < rivals.size(); ++i) {
      const Clock::time_point start = Clock::now();
      rivals[i]();
      times[i].push_back(since(start));
    }
  }
  std::vector<double> medians;
  for (std::vector<double>& samples : times) {
    std::ranges::sort(samples);
    medians.push_back(samples[samples.size() / 2]);
  }
  return medians;
}

}  // namespace fdht::bench
