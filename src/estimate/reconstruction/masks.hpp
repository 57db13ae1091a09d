// Soft masks that keep a molecule and hide the solvent. Lengths are fractions of the box.
#pragma once

#include "estimate/reconstruction/volume.hpp"

namespace fdht::detail::map3d {

/// No mask is 1 past this radius. It is a judgement: a narrower edge than that leaves would ring.
inline constexpr double widest_radius = 0.45;

/// Returns a mask that is 1 up to `radius`, and then falls to 0 within the box.
Volume ball_mask(int side, double radius);

/// Returns the mean of a map in the shell of solvent just outside `radius`.
double solvent_level(const Volume& map, double radius);

struct Envelope {
  /// Finds where a blurred copy of the map is dense. That is within `core`, or joined to it and
  /// within `radius`.
  Envelope(const Volume& map, double core, double radius, int threads);

  /// Returns a mask whose soft edge is wide enough for a map that resolves this shell. The edge
  /// starts `margin` outside the dense voxels, as a share of the core's diameter.
  Volume mask(int side, int shell, double margin, int threads) const;

  double core, radius;
  /// How far the farthest dense voxel is from the centre, or 0 if there is none.
  double reach = 0;
  /// Whether the map stands out from its solvent mostly downwards. The rest then means little.
  bool is_dark = false;
  /// Each voxel's distance from the nearest dense one, on a coarse grid.
  Volume distances;
};

inline void apply_mask(Volume& map, const Volume& mask, float level = 0) {
  for (std::size_t i = 0; i < map.values.size(); ++i)
    map.values[i] = (map.values[i] - level) * mask.values[i];
}

}  // namespace fdht::detail::map3d
