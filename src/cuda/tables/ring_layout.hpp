// Where the rings lie. It is all that differs between the tables of a disk and of an annulus.
#pragma once

#include <memory>

#include "disk/hankel/matrix_tables.hpp"
#include "harmonics/hankel/parameters.hpp"

namespace fdht::detail::cuda {

/// A tile of the spreading is a square with this side, of pixels or of samples.
inline constexpr int tile_side = 4;

/// The matrices grow as the bandlimit's cube, and the longest ring must fit in shared memory.
inline constexpr int largest_bandlimit = 2048;

class RingLayout {
 public:
  /// A disk has evenly spaced rings, and an annulus has panels. `rounding` is the precision's
  /// epsilon.
  static std::unique_ptr<const RingLayout> of(const Settings& settings, const Modes& modes,
                                              double rounding);
  virtual ~RingLayout() = default;

  /// Returns the number of rings that only fill up the innermost tile.
  virtual int unused_rings() const = 0;
  /// Returns the orders and the angles that the tile which ends at `last_ring` needs.
  virtual RingAngles::Angles angles_at(int last_ring) const = 0;
  virtual const RingAngles& along() const = 0;

  virtual int taps_across() const = 0;
  /// Writes the weights of a point at `distance` pixels from the centre, and returns its first
  /// ring.
  virtual int window_across(Extended distance, double* weights) const = 0;

  /// Each thread needs its own. They refer to this layout and to `modes`.
  virtual std::unique_ptr<RingWeights> new_weights(const Modes& modes) const = 0;
};

}  // namespace fdht::detail::cuda
