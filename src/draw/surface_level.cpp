#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>
#include <vector>

#include "draw/surface.hpp"

namespace fdht::io {
namespace {

/// The sums of squares of magnitudes, in bins that are under 1% wide. A float's leading bits give
/// its bin, so no range need be known.
class PowerHistogram {
 public:
  void add(float magnitude) {
    power_[std::bit_cast<std::uint32_t>(magnitude) >> dropped_bits] +=
        double{magnitude} * magnitude;
  }

  /// Returns the magnitude below which this share of the power lies, or 0 if there is no power.
  double quantile(double share) const {
    double rest = share * std::accumulate(power_.begin(), power_.end(), 0.0);
    std::uint32_t bin = 0;
    for (; rest > power_[bin]; ++bin) rest -= power_[bin];
    return std::bit_cast<float>(bin << dropped_bits);
  }

 private:
  static constexpr int dropped_bits = 16;
  std::vector<double> power_ = std::vector<double>(1U << (31 - dropped_bits));
};

}  // namespace

double surface_level(View<const float, 3> map) {
  constexpr std::size_t enough_voxels = 1 << 21;  // By judgement.
  // A blurred edge lies at half of the value inside. By judgement, a little more shows detail
  // better.
  constexpr double share_of_density = 0.6;
  // Derived: half of the power of Gaussian noise lies beyond 1.54 sigma, so this is 3 sigma.
  constexpr double times_noise = 3 / 1.54;
  // By judgement, something should be seen even if the negative values are the stronger.
  constexpr double most_power_hidden = 0.97;

  PowerHistogram positive;
  PowerHistogram negative;
  std::size_t step = map.size() / enough_voxels + 1;
  while (step > 1 && std::gcd(step, map.shape(2)) > 1) ++step;  // Every column is then sampled.
  for (std::size_t i = 0; i < map.size(); i += step) {
    const float value = map.data()[i];
    if (std::isfinite(value)) (value > 0 ? positive : negative).add(std::abs(value));
  }
  const double above_noise =
      std::min(times_noise * negative.quantile(0.5), positive.quantile(most_power_hidden));
  return std::max(share_of_density * positive.quantile(0.5), above_noise);
}

}  // namespace fdht::io
