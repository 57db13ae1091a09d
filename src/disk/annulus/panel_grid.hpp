// The rings that cover an annulus. Its functions grow without bound inside the hole, so a kernel
// that reaches past the rim cannot interpolate them. The radii are divided into panels instead, and
// a point is interpolated by the polynomial through all rings of its own panel.
#pragma once

#include <vector>

#include "disk/hankel/matrix_tables.hpp"
#include "disk/panels/layout.hpp"
#include "disk/radial_functions.hpp"

namespace fdht::detail {

class PanelGrid final : public PanelLayout {
 public:
  /// Covers the radii of `part`. `rounding` is the precision's epsilon, and the number of rings in
  /// a panel is a multiple of `step`.
  PanelGrid(const Settings& settings, const Modes& modes, const Region& part, double rounding,
            int step);

  int panels() const override { return static_cast<int>(edges_.size()) - 1; }
  int rings_in_panel() const override { return static_cast<int>(nodes_.size()); }
  /// Returns the radii of all rings, rising, as shares of the basis's radius.
  const std::vector<Extended>& radii() const { return radii_; }
  const RingAngles& along() const override { return along_; }
  RingAngles::Angles angles_of(int panel) const override;

  // Distances are in pixels from the centre.
  int panel_of(double distance) const;
  const std::vector<double>& edges() const { return edges_; }
  std::pair<int, int> panels_at(Extended distance) const override {
    const int panel = panel_of(static_cast<double>(distance));
    return {panel, panel};
  }
  void window_across(int panel, Extended distance, double* weights) const override;

  /// The rings' places in a panel, from -1 to 1, and their barycentric weights. Floats hold the
  /// places exactly.
  const std::vector<double>& nodes() const { return nodes_; }
  const std::vector<double>& node_weights() const { return node_weights_; }

  /// Returns the argument below which the functions of an order are negligible.
  double onset(int order) const;

 private:
  double radius_;
  int extra_orders_;
  RingAngles along_;
  std::vector<double> edges_, nodes_, node_weights_;
  std::vector<Extended> radii_;
};

/// Returns the part of a region that its pixels take up. A tiny hole then needs no tiny panels.
Region taken_by_pixels(const Region& region);

/// On panels, a function's weights are its plain samples.
class PanelWeights : public RingWeights {
 public:
  PanelWeights(const PanelGrid& grid, const Modes& modes) : grid_(grid), functions_(modes) {}

  int rings() const override { return static_cast<int>(grid_.radii().size()); }
  double onset(int order) const override { return grid_.onset(order); }
  int first_ring(double onset, double root) const override;
  const std::vector<double>& of(int order, const ModePair& pair, int first) override;

 private:
  const PanelGrid& grid_;
  RadialFunctions functions_;
  std::vector<double> weights_;
  int order_ = -1;
  double onset_ = 0;
};

}  // namespace fdht::detail
