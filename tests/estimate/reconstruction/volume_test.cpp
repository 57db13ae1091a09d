#include "estimate/reconstruction/volume.hpp"

#include <gtest/gtest.h>

#include <random>

namespace fdht::detail::map3d {
namespace {

Volume noise_volume(int side) {
  std::mt19937_64 random(side);
  std::uniform_real_distribution<float> uniform(-1, 1);
  Volume map(side);
  for (float& value : map.values) value = uniform(random);
  return map;
}

// The last size is a prime that no radix covers.
constexpr std::array<std::array<int, 2>, 4> sides_and_periods = {
    {{6, 6}, {7, 7}, {7, 16}, {17, 17}}};

TEST(VolumeSpectrum, MatchesDirectSums) {
  for (const auto& [side, period] : sides_and_periods) {
    const Volume map = noise_volume(side);
    const int reach = period / 2;
    const Spectrum spectrum = spectrum_of(map, period, reach, 1);
    for (const std::array<int, 3> k :
         {std::array{0, 0, 0}, {1, -2, 3}, {0, 2, -1}, {reach, -reach, 1}, {2, 0, reach}}) {
      std::complex<double> sum = 0;
      const double step = -2 * pi / period;
      map.for_each([&](std::size_t voxel, int x, int y, int z) {
        sum += std::polar(1.0, step * (k[0] * x + k[1] * y + k[2] * z)) * (1.0 * map.values[voxel]);
      });
      const std::complex<double> found = spectrum.values[spectrum.nodes.index(k[0], k[1], k[2])];
      EXPECT_LE(std::abs(found - sum / std::pow(side, 3)), 1e-6) << side << " " << period;
    }
  }
}

TEST(VolumeSpectrum, IsUndoneByItsInverse) {
  for (const auto& [side, period] : sides_and_periods) {
    const Volume map = noise_volume(side);
    const Volume back = volume_of(spectrum_of(map, period, period / 2, 2), period, side, 2);
    for (std::size_t i = 0; i < map.values.size(); ++i)
      ASSERT_NEAR(back.values[i], map.values[i], 1e-5) << side << " " << period;
  }
}

}  // namespace
}  // namespace fdht::detail::map3d
