// Frees particles that are stuck beside their true place, once the classes are too sharp for a wide
// search. The number of shifts grows as the square of the band, so it searches a narrow one.
#pragma once

#include "estimate/class2d/locator.hpp"

namespace fdht::detail::class2d {

class Scout {
 public:
  /// Returns the band that a scout compares.
  static double band_in(const Frame& frame);

  /// It reads the model's noise, priors and biases at each search.
  Scout(const ClassModel& model, int threads);

  /// Moves each particle that fits better at a distant offset, and clears its shortlist.
  void search(std::span<const Reference> classes, const Images& images, std::span<Pose> poses);

 private:
  const ClassModel& model_;
  Level level_;
  Matcher matcher_;
};

}  // namespace fdht::detail::class2d
