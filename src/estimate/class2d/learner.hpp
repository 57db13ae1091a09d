// Learns the classes from a sample in memory, a batch at a time, while the resolution rises.
//
// The classes are made of the last few batches, which never include the one that is being matched.
// So no particle is drawn to its own noise, and its likelihood is that of fresh data.
#pragma once

#include <functional>

#include "estimate/class2d/body.hpp"
#include "estimate/class2d/halves.hpp"
#include "estimate/class2d/scout.hpp"

namespace fdht::detail::class2d {

/// The state that one pass hands to the next.
struct Learning {
  struct Batch {
    std::size_t first, count;
    std::vector<ClassSums> classes;
  };

  int passes_done = 0;
  /// Until the first pass is over, the model's references are those that the user gave.
  ClassModel model;
  std::vector<Pose> poses;
  std::deque<Batch> window;  ///< The last few batches' sums, the oldest first.
  std::vector<Role> roles;
  /// The concentration_of the molecule. It follows from the plan, and so is not stored.
  double concentration = 1;
  bool are_offsets_settled = false;  ///< Whether a wide search has stopped moving particles far.
  std::vector<double> bands;         ///< The band that each class has proved, and is compared in.
};

class Learner {
 public:
  /// Is called after each batch, with the number of particles that the pass has matched.
  using Done = std::function<void(std::size_t)>;

  /// The sample must be in a random order, but for particles that share noise. Those follow each
  /// other, with one value in `groups`, which may be empty. pass() will be called `passes` times.
  Learner(const Frame& frame, const Images& sample, std::span<const std::uint32_t> groups,
          const std::optional<Outline>& outline, int classes, int passes, int threads)
      : frame_(frame),
        sample_(sample),
        groups_(groups),
        bodies_(frame, outline),
        classes_(classes),
        passes_(passes),
        threads_(threads) {}

  /// Returns the first state. `pictures` are at the frame's size, and start the first classes;
  /// there may be none.
  Learning start(View<const float, 3> pictures) const;
  /// Matches the whole sample once, and returns the classes' needed_reach. The last pass leaves the
  /// classes in the model, and makes flat those that noise could have made.
  double pass(Learning& state, const Done& done) const;

 private:
  double progress(const Learning& state) const { return 1.0 * state.passes_done / passes_; }
  double next_band(const Learning& state) const;
  std::vector<Reference> references(const Learning& state, const Pairs& pairs) const;
  std::vector<std::size_t> batch_ends(const Learning& state) const;
  ClassStats match_sample(Learning& state, const Level& level, std::optional<Scout>& scout,
                          const Done& done) const;
  void move(Learning& state, const Level& level, std::span<const Point> moves,
            std::span<Pose> poses) const;
  void anchor(Learning& state, const Level& level, std::span<const Pose> before,
              std::size_t end) const;
  double recentre(Learning& state, const Level& level, const ClassStats& stats) const;
  void prepare_next_pass(Learning& state, const Level& level, const ClassStats& stats) const;

  Frame frame_;
  Images sample_;
  std::span<const std::uint32_t> groups_;
  BodyFinder bodies_;
  int classes_, passes_, threads_;
};

/// Replaces the model's classes by those of a sweep over all particles. `halves` holds that sweep's
/// sums, in `basis`.
void learn_from_sweep(Learning& state, const Basis<float>& basis, const Halves& halves);

}  // namespace fdht::detail::class2d
