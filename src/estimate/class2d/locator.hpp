// Finds the class and pose of particles among classes that stay as they are.
#pragma once

#include <deque>

#include "estimate/class2d/matcher.hpp"

namespace fdht::detail::class2d {

/// All that is needed to place any particle.
struct ClassModel {
  /// The noise's unit, for coefficients of images of this size.
  double unit_at(int size) const { return frame.radius(size) * noise.unit; }

  Frame frame;
  double band;
  Priors priors;
  Noise noise;
  std::vector<Reference> references = {};
  std::vector<float> biases = {};  ///< As for Matcher::set_classes.
};

/// From a wide search at low resolution, through ever finer ones among ever fewer classes.
class Locator {
 public:
  /// The last `polishes` steps each search the best class on a grid that is three times finer.
  /// Without `is_wide`, the poses must have their offsets and rivals from an earlier search.
  Locator(const ClassModel& model, bool is_wide, int polishes, int threads);

  /// A particle's result does not depend on the others.
  void locate(const Images& images, std::span<Pose> poses);

 private:
  const ClassModel& model_;
  int polishes_;
  std::deque<Level> levels_;
  std::deque<Matcher> matchers_;
};

/// The coefficients of size × size pictures in the model's band, on the scale and with the sign at
/// which the sample shows them. Blank ones become empty.
std::vector<Reference> fitted_references(const ClassModel& model, View<const float, 3> pictures,
                                         const Images& sample, int threads);

}  // namespace fdht::detail::class2d
