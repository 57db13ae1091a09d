// Learns the classes from a sample in memory, a batch at a time, while the resolution rises.
//
// The classes are made of the last few batches, which never include the one that is being matched.
// So no particle is drawn to its own noise, and its likelihood is that of fresh data.
#pragma once

#include <functional>

#include "estimate/class2d/class_stats.hpp"
#include "estimate/class2d/halves.hpp"
#include "estimate/class2d/locator.hpp"

namespace fdht::detail::class2d {

/// All that one pass hands to the next.
struct Learning {
  struct Batch {
    std::size_t first, count;
    std::vector<ClassSums> classes;
  };

  int passes_done = 0;
  /// Its references are those that were given, until the first pass is over.
  ClassModel model;
  std::vector<Pose> poses;
  std::deque<Batch> window;  ///< The oldest first.
  std::vector<Role> roles;
};

class Learner {
 public:
  /// Hears how many particles have had their turn.
  using Done = std::function<void(std::size_t)>;

  /// The sample must be in a random order. There will be `passes` over it.
  Learner(const Frame& frame, const Images& sample, int classes, int passes, int threads)
      : frame_(frame), sample_(sample), classes_(classes), passes_(passes), threads_(threads) {}

  /// Any pictures that are given, at the frame's size, start the first classes.
  Learning start(View<const float, 3> pictures) const;
  /// After the last, the model has the classes, of which those that noise could have made are flat.
  void pass(Learning& state, const Done& done) const;

 private:
  double progress(const Learning& state) const { return 1.0 * state.passes_done / passes_; }
  double next_band(double band) const;
  std::vector<Reference> references(const Learning& state, const Pairs& pairs) const;
  ClassStats match_sample(Learning& state, const Level& level, const Done& done) const;

  Frame frame_;
  Images sample_;
  int classes_, passes_, threads_;
};

/// Makes the model's classes those of a sweep over all the particles, whose sums are in `basis`.
void learn_from_sweep(Learning& state, const Basis<float>& basis, const Halves& halves);

}  // namespace fdht::detail::class2d
