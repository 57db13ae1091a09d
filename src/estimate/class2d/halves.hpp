// Each class's particles at their best poses, summed in two halves that share no noise.
#pragma once

#include "estimate/class2d/sums.hpp"

namespace fdht::detail::class2d {

class Halves {
 public:
  explicit Halves(std::size_t classes) : parts(2 * classes) {}

  /// Adds particles that have been moved back by their offsets, each to its half, which is 0 or 1.
  /// `filters` are multipliers as Basis::convolve takes them, or empty. `unit` is the typical size
  /// of a coefficient in the strongest shell.
  void add(const Pairs& pairs, std::span<const Pose> poses, std::span<const std::uint8_t> halves,
           View<const float, 2> coefficients, View<const float, 2> filters, double unit,
           int threads);
  void merge(const Halves& other);

  ClassEstimate estimate(const Pairs& pairs, std::size_t label, double concentration) const {
    return {pairs, std::array{&parts[2 * label], &parts[2 * label + 1]}, concentration};
  }

  std::vector<ClassSums> parts;  ///< [class][half]
};

}  // namespace fdht::detail::class2d
