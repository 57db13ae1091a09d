// The rings that the pixels are spread onto, and their rows in the buffers.
#pragma once

#include <vector>

#include "disk/hankel/parameters.hpp"

namespace fdht::detail::cuda {

/// A tile of the spreading is a square with this side, of pixels or of samples.
inline constexpr int tile_side = 4;

/// The matrices grow as the bandlimit's cube, and the longest ring must fit in shared memory.
inline constexpr int largest_bandlimit = 2048;

struct Ring {
  int angles = 0;        ///< This is 0 for a ring that only fills up the innermost tile.
  int orders = 0;        ///< Higher orders are too faint to count here.
  int first_sample = 0;  ///< The first row of its samples.
  int first_order = 0;   ///< The first row of its orders.
};

struct PolarGrid {
  /// `rounding` is the epsilon of the precision.
  PolarGrid(const Settings& settings, const Modes& modes, double rounding);

  HankelParameters parameters;
  std::vector<Ring> rings;
  /// [order][k]: the first ring on which the function has a weight. It never rises with k.
  std::vector<std::vector<int>> first_rings;
  int sample_rows = 0;
  int order_rows = 0;
};

}  // namespace fdht::detail::cuda
