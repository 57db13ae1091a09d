// Keeps a few bad pixels or images from misleading an estimate that all the others share.
#pragma once

#include "particles/checks/survey.hpp"
#include "particles/prepare/recipe.hpp"

namespace fdht::detail {

/// What was done to one image. After its outliers and its slope, it became (image - level) × gain.
struct Repair {
  std::size_t outliers = 0;  ///< The number of hot or dead pixels that were replaced.
  double level = 0, gain = 1;
  bool lost_slope = false, lost_level = false;
  /// Whether an empty part of the box was moved to the level of the background.
  bool lost_step = false;
  /// Whether the gain tones down far too much contrast, rather than a loud background.
  bool is_too_strong = false;
  /// Whether the image is one constant, which no repair can mend.
  bool is_blank = false;
};

/// Returns the standard deviation, in the stored pixels, to which repairs bring the background.
/// It is 0 if they leave scales alone.
double target_deviation(const Steps& steps, const Survey& survey);

/// Replaces outliers. Then brings each image's background to the level 0, which a CTF assumes and
/// the basis has at its rim, and to the target deviation. Where CTFs are used, it removes slopes
/// too. An empty part of a box is not measured, and ends at the background's level.
template <class Real>
std::vector<Repair> repair(View<Real, 3> images, const Steps& steps, const Survey& survey,
                           int threads);

enum class Restore { scale, scale_and_level };

/// Gives results the scales of the images that they were made from, and on request the levels.
/// The results are 0 outside the region, so a level is added only in it. Slopes are never put back.
template <class Real>
void undo_repairs(const std::vector<Repair>& repairs, Restore restore, const Region& region,
                  View<Real, 3> results);

}  // namespace fdht::detail
