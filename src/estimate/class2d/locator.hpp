// Finds each particle's class and pose, without changing the classes.
#pragma once

#include <deque>

#include "estimate/class2d/matcher.hpp"

namespace fdht::detail::class2d {

/// The classes, priors and noise: all that is needed to find a particle's class and pose.
struct ClassModel {
  /// Returns Noise::unit on the scale of the coefficients of images with a side of `size`.
  double unit_at(int size) const { return frame.radius(size) * noise.unit; }
  /// Returns a slightly coarse grid that covers nearly all likely offsets.
  Grid wide_grid(double eps) const;

  Frame frame;
  double band;
  Priors priors;
  Noise noise;
  std::vector<Reference> references = {};
  std::vector<float> biases = {};  ///< Each class's log-prior, or empty.
};

/// Searches widely at low resolution first, and then ever more finely among ever fewer classes.
class Locator {
 public:
  /// The last `polishes` steps each search the best class on a grid that is three times finer.
  /// Without `is_wide`, the poses must have their offsets and shortlists from an earlier search.
  Locator(const ClassModel& model, bool is_wide, int polishes, int threads);

  /// A particle's result does not depend on the others.
  void locate(const Images& images, std::span<Pose> poses);

 private:
  const ClassModel& model_;
  int polishes_;
  std::deque<Level> levels_;
  std::deque<Matcher> matchers_;
};

/// Expands pictures of the frame's size in the model's band, with the sign that fits the sample
/// best, and each with the scale that does. A blank picture gives an empty reference.
std::vector<Reference> fitted_references(const ClassModel& model, View<const float, 3> pictures,
                                         const Images& sample, int threads);

}  // namespace fdht::detail::class2d
