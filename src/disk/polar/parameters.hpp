// Chooses the polar engine's kernel and grid for an eps. See "Parameters" in docs/algorithm.md.
#pragma once

#include <memory>

#include "disk/modes.hpp"
#include "disk/polar/radial_rule.hpp"
#include "math/windows.hpp"

namespace fdht::detail {

/// Predicts the relative error. `make error-model` fits the constants so that it lies above the
/// errors measured on white noise and on smooth images.
struct PolarErrorModel {
  double operator()(int width, double oversampling, const Settings& settings,
                    const Modes& modes) const;

  double base = 0.26, rim = 1.76, exponent = 2.25;
};

struct Parameters {
  /// Returns the number of negative frequencies that the grid holds: half a kernel, and the three
  /// cells by which a flight of stairs may begin before its weights.
  int margin() const { return (kernel.weights().taps() - 1) / 2 + 3; }

  int grid_size;  ///< Length of the padded FFTs.
  GridKernel kernel;
  FreeKernel along_rings;  ///< The kernel of the arcs.
  std::unique_ptr<RadialRule> rule;
  double angular_tolerance;  ///< A ring resolves every order at which J_n exceeds this.
  int fewest_angles;
};

Parameters choose_parameters(const Settings& settings, const Modes& modes, double rounding);

}  // namespace fdht::detail
