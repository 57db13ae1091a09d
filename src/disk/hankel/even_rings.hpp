// The Hankel engine's evenly spaced rings, as other tables need to see them.
#pragma once

#include <utility>
#include <vector>

#include "disk/hankel/matrix_tables.hpp"
#include "disk/panels/layout.hpp"
#include "harmonics/hankel/bessel_weights.hpp"

namespace fdht::detail {

/// The samples of J_n on the rings, filtered to undo the kernel's blur.
class DeblurredWeights : public RingWeights {
 public:
  explicit DeblurredWeights(const HankelParameters& parameters)
      : parameters_(parameters), bessel_(parameters, BesselFamily::cylindrical) {}

  int rings() const override { return parameters_.rings; }
  double onset(int order) const override {
    return first_significant_argument(order, parameters_.faint);
  }
  int first_ring(double onset, double root) const override {
    return parameters_.first_ring_of(onset, root);
  }
  const std::vector<double>& of(int order, const ModePair& pair, int first) override {
    if (std::exchange(order_, order) != order) bessel_.set_order(order);
    return bessel_.of(pair.root, first);
  }

 private:
  const HankelParameters& parameters_;
  BesselWeights bessel_;
  int order_ = -1;
};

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
  Extended position(Extended distance) const {
    return distance / radius_ / parameters_.spacing + parameters_.central_ring;
  }

  const HankelParameters& parameters_;
  const TapWeights& kernel_;
  int rings_;
  double radius_;
};

}  // namespace fdht::detail
