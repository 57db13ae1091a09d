// The rings that the pixels are spread onto, and their rows in the buffers.
#pragma once

#include <vector>

#include "cuda/tables/ring_layout.hpp"

namespace fdht::detail::cuda {

struct Ring {
  int angles = 0;        ///< This is 0 for a ring that only fills up the innermost tile.
  int orders = 0;        ///< Higher orders are too faint to count here.
  int first_sample = 0;  ///< The first row of its samples.
  int first_order = 0;   ///< The first row of its orders.
};

struct PolarGrid {
  /// `rounding` is the epsilon of the precision.
  PolarGrid(const Settings& settings, const Modes& modes, double rounding);

  std::unique_ptr<const RingLayout> layout;
  std::vector<Ring> rings;
  /// [order][k]: the first ring on which the function has a weight. It never rises with k.
  std::vector<std::vector<int>> first_rings;
  int sample_rows = 0;
  int order_rows = 0;
};

}  // namespace fdht::detail::cuda
