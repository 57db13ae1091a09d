// The Hankel engine's evenly spaced rings, for pixels that lack the square's symmetries.
#pragma once

#include <utility>
#include <vector>

#include "disk/panels/layout.hpp"

namespace fdht::detail {

/// Each run of `rings` is a panel, so that a pixel may reach several.
class EvenPanels final : public PanelLayout {
 public:
  EvenPanels(const HankelParameters& parameters, int rings, double radius)
      : parameters_(parameters),
        kernel_(parameters.across_rings.weights()),
        rings_(rings),
        radius_(radius) {}

  int panels() const override { return parameters_.rings / rings_; }
  int rings_in_panel() const override { return rings_; }
  const RingAngles& along() const override { return parameters_; }
  RingAngles::Angles angles_of(int panel) const override {
    return parameters_.angles_at((panel + 1) * rings_ - 1);
  }

  std::pair<int, int> panels_at(Extended distance) const override {
    const int first = kernel_.first_tap(position(distance));
    return {first / rings_, (first + kernel_.taps() - 1) / rings_};
  }

  void window_across(int panel, Extended distance, double* weights) const override {
    std::vector<double> taps(kernel_.taps());
    const int first = kernel_.evaluate(position(distance), taps.data()) - panel * rings_;
    for (int ring = 0; ring < rings_; ++ring)
      weights[ring] = ring >= first && ring < first + kernel_.taps() ? taps[ring - first] : 0;
  }

 private:
  Extended position(Extended distance) const { return parameters_.position_of(distance / radius_); }

  const HankelParameters& parameters_;
  const TapWeights& kernel_;
  int rings_;
  double radius_;
};

}  // namespace fdht::detail
