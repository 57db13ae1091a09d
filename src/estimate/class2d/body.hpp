// Tells the molecule in a class from whatever else its average shows.
#pragma once

#include "estimate/class2d/class_stats.hpp"
#include "estimate/class2d/outline.hpp"

namespace fdht::detail::class2d {

/// This is the reach of a body whose detail goes on past the mask, however far.
inline constexpr double endless = 1;

/// The molecule in one class.
struct Body {
  Point centre = 0;
  double reach = 0;  ///< The radius to which its density continues without a gap.
};

/// Threads may share a finder.
class BodyFinder {
 public:
  static constexpr int sectors = 8;
  using Sectors = std::array<double, sectors>;

  BodyFinder(const Frame& frame, const std::optional<Outline>& outline);

  /// The molecule is the hills of density whose tops lie inside the mask, and short of any
  /// neighbours, with the hills that are joined to those. `values` is one of the estimate's
  /// pictures.
  Body find(const ClassEstimate& estimate, std::span<const Value> values) const;
  /// Keeps a centre near `picked`, the mean place of the class's picks, if there are neighbours.
  /// The gap before them shows only if the picks are good, and a class could otherwise drift into
  /// it.
  Point tethered(Point centre, Point picked) const;

  /// Returns the reach that a mask should hold: that of most particles' classes, or that of a
  /// minority if it is clearly a larger molecule. It is 0 if no class is supported.
  double needed_reach(std::span<const Body> bodies, const ClassStats& stats) const;

 private:
  bool is_crowded() const { return sign_ != 0; }
  /// Returns a smooth picture in which the molecule is bright, with the solvent at 0.
  std::vector<float> density(std::span<const Value> values) const;

  /// Returns a picture of the fine detail alone.
  std::vector<float> detail(std::vector<Value> values) const;
  /// Returns the power of the detail in a ring from `inner` times the core, as a share of that
  /// inside. It is 0 in a sector that is mostly noise.
  Sectors detail_outside(const ClassEstimate& estimate, double inner) const;
  /// Returns whether the detail shows that the molecule goes on past the core. The hills miss one
  /// that fills the ring of solvent.
  bool goes_on(const ClassEstimate& estimate, bool may_be_a_rod) const;

  double core_;
  int sign_;  // It is 0 if each class is judged by itself.
  std::optional<Outline> outline_;
  // Detail is expected outside a mask that cuts the outline, and in neighbours that a mask takes
  // in.
  bool judges_detail_;
  Level level_;
  std::vector<Point> places_;  // The position of each pixel.
};

/// Whether a mask cuts off much of a body with this reach. The share of its edge is a judgement.
inline bool is_cut(double reach, double mask) { return reach > mask + 0.75 * mask_edge; }

}  // namespace fdht::detail::class2d
