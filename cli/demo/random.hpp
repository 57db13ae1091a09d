// Random numbers that are the same with every standard library. Those of <random>'s distributions
// are not.
#pragma once

#include <cstdint>
#include <numbers>
#include <random>
#include <span>

namespace fdht::cli {

class Random {
 public:
  explicit Random(std::uint64_t seed) : bits_(seed) {}

  double between(double low, double high) {
    return low + (high - low) * static_cast<double>(bits_() >> 11) * 0x1p-53;
  }

  /// Nearly Gaussian: the sum of four uniform numbers, which one draw supplies.
  double around_zero(double deviation) {
    const std::uint64_t bits = bits_();
    const std::uint64_t sum =
        (bits & 0xffff) + (bits >> 16 & 0xffff) + (bits >> 32 & 0xffff) + (bits >> 48);
    return deviation * std::numbers::sqrt3 * (static_cast<int>(sum) * 0x1p-16 - 2);
  }

  void add_noise(std::span<float> values, double deviation) {
    for (float& value : values) value += static_cast<float>(around_zero(deviation));
  }

 private:
  std::mt19937_64 bits_;
};

}  // namespace fdht::cli
