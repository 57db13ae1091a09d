// From eps to the sizes of things. See "Parameters" in docs/algorithm.md.
#pragma once

#include <memory>

#include "disk/modes.hpp"
#include "disk/polar/radial_rule.hpp"
#include "math/windows.hpp"

namespace fdht::detail {

struct Parameters {
  int grid_size;  ///< Length of the padded FFTs.
  GridKernel kernel;
  std::unique_ptr<RadialRule> rule;
  double angular_tolerance;  ///< A ring resolves every order at which J_n exceeds this.
  int fewest_angles;
};

Parameters choose_parameters(const Settings& settings, const Modes& modes, double rounding);

}  // namespace fdht::detail
