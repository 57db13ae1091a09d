#include "cuda/tables/ring_layout.hpp"

#include <algorithm>

#include "disk/annulus/panel_grid.hpp"
#include "disk/hankel/deblurred_weights.hpp"
#include "disk/hankel/parameters.hpp"
#include "support/message.hpp"

namespace fdht::detail::cuda {
namespace {

/// The grid is at least that of a quarter of the Nyquist limit, which is a judgement. On a coarser
/// one, a few threads would each add up thousands of pixels, slowly and inexactly.
double coarsest_root(const Settings& settings) { return pi * settings.radius() / 4; }

HankelParameters grid_parameters(const Settings& settings, const Modes& modes, double rounding) {
  const double coarsest = coarsest_root(settings);
  const Band band{std::max(modes.max_order(), ceil_to_int(coarsest)),
                  std::max(modes.band_edge(), coarsest)};
  const double least = least_hankel_oversampling(settings.eps, rounding);
  return {hankel_interpolation(HankelErrorModel{}.across, least, settings, modes),
          hankel_interpolation(HankelErrorModel{}.along, least, settings, modes),
          band,
          hankel_tolerance(settings, modes, band.largest_root),
          1,
          tile_side};
}

class EvenRings : public RingLayout {
 public:
  EvenRings(const Settings& settings, const Modes& modes, double rounding)
      : radius_(settings.radius()),
        parameters_(grid_parameters(settings, modes, rounding)),
        weights_(parameters_) {}

  int unused_rings() const override { return parameters_.first_ring; }
  RingAngles::Angles angles_at(int last_ring) const override {
    return parameters_.angles_at(last_ring);
  }
  const RingAngles& along() const override { return parameters_; }

  int taps_across() const override { return parameters_.across_rings.weights().taps(); }
  int window_across(Extended distance, double* weights) const override {
    return parameters_.across_rings.weights().evaluate(parameters_.position_of(distance / radius_),
                                                       weights);
  }

  std::unique_ptr<RingWeights> new_weights(const Modes& /*modes*/) const override {
    return std::make_unique<DeblurredWeights>(weights_);
  }

 private:
  double radius_;
  HankelParameters parameters_;
  DeblurredWeights weights_;  // Its copies share one table of Bessel functions.
};

/// Returns the same functions with a band that reaches `root`, so that panels are laid out for it.
Modes with_band_up_to(double root, Modes modes) {
  modes.largest_root = std::max(modes.largest_root, root);
  return modes;
}

class RingsInPanels : public RingLayout {
 public:
  RingsInPanels(const Settings& settings, const Modes& modes, double rounding)
      : coarsest_(coarsest_root(settings)),
        panels_(settings, with_band_up_to(coarsest_, modes), taken_by_pixels(settings.region),
                rounding, tile_side) {}

  int unused_rings() const override { return 0; }
  RingAngles::Angles angles_at(int last_ring) const override {
    const auto [orders, least] = panels_.angles_of(last_ring / panels_.rings_in_panel());
    const double coarsest_orders = coarsest_ * static_cast<double>(panels_.radii()[last_ring]);
    return {orders, std::max(least, along().angular_oversampling * coarsest_orders)};
  }
  const RingAngles& along() const override { return panels_.along(); }

  int taps_across() const override { return panels_.rings_in_panel(); }
  int window_across(Extended distance, double* weights) const override {
    const int panel = panels_.panel_of(static_cast<double>(distance));
    panels_.window_across(panel, distance, weights);
    return panel * panels_.rings_in_panel();
  }

  std::unique_ptr<RingWeights> new_weights(const Modes& modes) const override {
    return std::make_unique<PanelWeights>(panels_, modes);
  }

 private:
  double coarsest_;
  PanelGrid panels_;
};

}  // namespace

std::unique_ptr<const RingLayout> RingLayout::of(const Settings& settings, const Modes& modes,
                                                 double rounding) {
  if (settings.bandlimit > largest_bandlimit) {
    reject("Basis: bandlimit ", settings.bandlimit, " is above ", largest_bandlimit,
           ", the largest on a GPU; lower it, bin the images, or use the CPU");
  }
  if (settings.is_annulus()) return std::make_unique<RingsInPanels>(settings, modes, rounding);
  return std::make_unique<EvenRings>(settings, modes, rounding);
}

}  // namespace fdht::detail::cuda
