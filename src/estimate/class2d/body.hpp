// Tells the molecule in a class from whatever else its average shows.
#pragma once

#include "estimate/class2d/class_stats.hpp"
#include "estimate/class2d/outline.hpp"

namespace fdht::detail::class2d {

/// The molecule in one class.
struct Body {
  Point centre = 0;
  double reach = 0;  ///< The radius to which its density continues without a gap.
};

/// Threads may share a finder.
class BodyFinder {
 public:
  BodyFinder(const Frame& frame, const std::optional<Outline>& outline);

  /// The molecule is the hills of density whose tops lie inside the mask, and short of any
  /// neighbours. Its reach also includes the hills that are joined to those.
  Body find(std::span<const Value> values) const;

 private:
  /// Returns a smooth picture in which the molecule is bright, with the solvent at 0.
  std::vector<float> density(std::span<const Value> values) const;

  double core_;
  int sign_;  // It is 0 if each class is judged by itself.
  Level level_;
  std::vector<Point> places_;  // The position of each pixel.
};

/// Returns the reach that most particles' classes stay within, or 0 if no class is supported.
double usual_reach(std::span<const Body> bodies, const ClassStats& stats);

/// Whether a mask cuts off much of a body with this reach. The share of its edge is a judgement.
inline bool is_cut(double reach, double mask) { return reach > mask + 0.75 * mask_edge; }

}  // namespace fdht::detail::class2d
