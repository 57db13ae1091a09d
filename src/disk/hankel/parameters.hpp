// From eps to the sizes of things. See "Parameters" in docs/algorithm.md.
#pragma once

#include <optional>

#include "disk/modes.hpp"
#include "math/windows.hpp"

namespace fdht::detail {

/// Each factor gives one interpolation's share of the error. Together they lie above the relative
/// error of white noise and of smooth images. `make error-model` fits them.
struct HankelErrorModel {
  double share(double factor, int width, double oversampling, const Settings& settings,
               const Modes& modes) const;

  double across = 3.2, along = 2.5, exponent = 2.6;
};

struct HankelParameters {
  /// As a fraction of the disk's radius. The innermost rings are negative, and may be unused.
  double radius_of(int ring) const { return (ring - central_ring) * spacing; }

  GridKernel across_rings, along_rings;
  double radial_oversampling, angular_oversampling;
  double spacing;
  int rings;  ///< A multiple of the lanes.
  int first_ring, central_ring;
  double tolerance;
  double faint = tolerance / 2;  ///< Smaller values of J_n count as zero.
};

/// Nothing where the polar engine is the better one.
std::optional<HankelParameters> hankel_parameters(const Settings& settings, const Modes& modes,
                                                  double rounding, int lanes);

}  // namespace fdht::detail
