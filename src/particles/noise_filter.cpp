#include "particles/noise_filter.hpp"

#include <algorithm>
#include <cmath>

namespace fdht::detail {

std::vector<double> NoiseFilter::smoothed(const std::vector<double>& values) const {
  constexpr double width = 4;  // In shells, which is what a measured spectrum resolves.
  const auto shell_of = [](double root) { return static_cast<int>(root / pi); };
  const int shells = shell_of(std::ranges::max(roots_)) + 1;
  std::vector<double> sums(shells), counts(shells), means;
  for (std::size_t k = 0; k < values.size(); ++k) {
    sums[shell_of(roots_[k])] += values[k];
    ++counts[shell_of(roots_[k])];
  }
  for (int centre = 0; centre < shells; ++centre) {
    double sum = 0, count = 0;
    for (int shell = 0; shell < shells; ++shell) {
      const double weight = std::exp(-square((shell - centre) / width) / 2);
      sum += weight * sums[shell];
      count += weight * counts[shell];
    }
    means.push_back(sum / count);
  }
  std::vector<double> result(values.size());
  std::ranges::transform(roots_, result.begin(),
                         [&](double root) { return means[shell_of(root)]; });
  return result;
}

void NoiseFilter::remove_from(std::vector<double>& spectrum) const {
  const std::vector<double> noise = smoothed(spectrum);
  const std::vector<double> filter = smoothed(powers_);
  double first_peak = std::ranges::max(roots_);
  for (std::size_t k = 0; k < powers_.size(); ++k) {
    if (powers_[k] > filter[k]) first_peak = std::min(first_peak, roots_[k]);
  }
  // The box and astigmatism blur the CTF's zeros, so that they hold more noise than they should.
  for (std::size_t k = 0; k < powers_.size(); ++k)
    spectrum[k] =
        noise[k] * images_ / (roots_[k] > first_peak ? std::min(filter[k], powers_[k]) : filter[k]);
}

}  // namespace fdht::detail
