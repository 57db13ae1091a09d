// Each class's particles at their best poses, summed in two halves that share none.
#pragma once

#include "estimate/class2d/sums.hpp"

namespace fdht::detail::class2d {

class Halves {
 public:
  explicit Halves(std::size_t classes) : parts(2 * classes) {}

  /// The particles have been moved back by their offsets. `first` is the number of the first in
  /// the whole set, which decides its half. Filters are as for Basis::convolve, or empty. `unit` is
  /// the usual size of a coefficient in the strongest shell.
  void add(const Pairs& pairs, std::size_t first, std::span<const Pose> poses,
           View<const float, 2> coefficients, View<const float, 2> filters, double unit,
           int threads);
  void merge(const Halves& other);

  ClassEstimate estimate(const Pairs& pairs, std::size_t label) const {
    return {pairs, std::array{&parts[2 * label], &parts[2 * label + 1]}};
  }

  std::vector<ClassSums> parts;  ///< [class][half]
};

}  // namespace fdht::detail::class2d
