// Where the chords lie, and which rings share them. See disk/polar/tables.hpp.
#pragma once

#include <optional>
#include <vector>

#include "disk/polar/parameters.hpp"

namespace fdht::detail {

/// Chords are closer towards the diagonal, where they cross the rings at a slant. An arc sums over
/// them by the trapezoidal rule, so their height must be a smooth function of their number.
struct ChordSpacing {
  struct Chord {
    Extended height;  ///< Its b.
    double gap;       ///< The derivative of the height.
  };
  Chord operator[](int chord) const;

  /// The gap before chord m is step × (1 - dip × (1 - cos(rate × step × m))).
  double step, dip, rate;
};

struct RingLayout {
  RingLayout(const Modes& modes, const Parameters& parameters, double radius, int lanes);

  struct Ring {
    Extended radius;  ///< In cells.
    int needed;       ///< Orders from this one up have no root near this ring,
    int present;      ///< and from this one up they are negligible on it.
    double band = 0;  ///< The highest order that its arcs let through, or 0 if it has none.
  };
  struct Bundle {
    int first_ring, end_ring;
    std::optional<ChordSpacing> chords;  ///< Without them, it is one group of points.
  };

  /// Returns how many cells of the arcs' kernel make up one radian of a ring.
  double cells_per_radian(const Ring& ring) const { return ring.band * kernel.oversampling() / pi; }
  /// Returns the angle from the middle of the arcs' kernel to its end.
  double reach(const Ring& ring) const { return kernel.width() / 2 / cells_per_radian(ring); }
  /// Writes, for each ring, the factor that undoes the arcs' blur of one order.
  void gains(int order, std::vector<double>& out) const;

  const FreeKernel& kernel;
  int unused;           ///< The first rings only make the number of all a multiple of the lanes.
  int rings_of_points;  ///< These are the innermost.
  std::vector<Ring> rings;
  std::vector<Bundle> bundles;  ///< From the inside.
};

}  // namespace fdht::detail
