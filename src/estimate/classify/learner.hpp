// Learns the classes from a sample in memory, a batch at a time, while the resolution rises.
//
// The classes are made of the last few batches, which never include the one that is being matched.
// So no particle is drawn to its own noise, and its likelihood is that of fresh data.
#pragma once

#include <functional>

#include "estimate/classify/halves.hpp"
#include "estimate/classify/locator.hpp"

namespace fdht::detail::class2d {

/// All that one pass hands to the next.
struct Learning {
  struct Batch {
    std::size_t first, count;
    std::vector<ClassSums> classes;
  };

  int passes_done = 0;
  /// Its references are those that were given, until the first pass is over.
  Guide guide;
  std::vector<Pose> poses;
  std::vector<Shortlist> shortlists;
  std::deque<Batch> window;  ///< The oldest first.
  /// Classes that descend from a given reference keep their place.
  std::vector<std::uint8_t> is_given;
};

class Learner {
 public:
  /// The sample must be in a random order. There will be `passes` over it.
  Learner(const Frame& frame, const Images& sample, int classes, int passes, int threads);

  /// Any pictures that are given, at the frame's size, start the first classes.
  Learning start(View<const float, 3> pictures) const;
  /// `done` hears how many particles have had their turn. After the last pass, the guide has the
  /// classes, of which those that noise could have made are flat.
  void pass(Learning& state, const std::function<void(std::size_t)>& done) const;

 private:
  double next_band(double band) const;

  Frame frame_;
  Images sample_;
  int classes_, passes_, threads_;
  double first_band_;
};

/// Makes the guide's classes those of a sweep over all the particles, whose sums are in `basis`.
void learn_from_sweep(Learning& state, const Basis<float>& basis, const Halves& halves);

}  // namespace fdht::detail::class2d
