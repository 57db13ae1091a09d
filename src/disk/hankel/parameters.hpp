// Chooses the Hankel engine's kernels for a disk basis. See "Parameters" in docs/algorithm.md.
#pragma once

#include <optional>

#include "disk/modes.hpp"
#include "harmonics/hankel/parameters.hpp"

namespace fdht::detail {

/// Returns the cheapest kernel that meets eps, at an oversampling of `least` or more. `factor` is
/// HankelErrorModel's `across` or `along`.
Interpolation hankel_interpolation(double factor, double least, const Settings& settings,
                                   const Modes& modes);

/// Returns the size below which a Bessel function counts as 0, for a basis of any size.
double hankel_tolerance(const Settings& settings, const Modes& modes, double largest_root);

/// Returns nothing where the polar engine is the better one. `rounding` is the precision's epsilon,
/// and the number of rings is a multiple of `step`.
std::optional<HankelParameters> hankel_parameters(const Settings& settings, const Modes& modes,
                                                  double rounding, int step);

}  // namespace fdht::detail
