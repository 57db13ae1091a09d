#include "cuda/tables/polar_grid.hpp"

#include <algorithm>

#include "cuda/kernels/arguments.hpp"
#include "simd/fft_plan.hpp"

namespace fdht::detail::cuda {

PolarGrid::PolarGrid(const Settings& settings, const Modes& modes, double rounding)
    : layout(RingLayout::of(settings, modes, rounding)) {
  const std::unique_ptr<const RingWeights> weights = layout->new_weights(modes);
  const int count = weights->rings();
  rings.resize(count);
  std::vector<int> most_orders(count);
  for (int ring = layout->unused_rings(); ring < count; ++ring) {
    // The rings of a tile have the same angles.
    const auto [orders, least] = layout->angles_at(round_up(ring + 1, tile_side) - 1);
    rings[ring].angles = 2 * fft_length(least, first_radix, 5);
    most_orders[ring] = orders;
  }

  for (int order = 0; order <= modes.max_order(); ++order) {
    const double onset = weights->onset(order);
    const auto lowest =
        static_cast<int>(std::ranges::upper_bound(most_orders, order) - most_orders.begin());
    std::vector<int>& of_order = first_rings.emplace_back();
    for (const ModePair& pair : modes.of_order(order))
      of_order.push_back(std::max(lowest, weights->first_ring(onset, pair.root)));
    for (int ring = of_order.back(); ring < count; ++ring) rings[ring].orders = order + 1;
  }

  for (Ring& ring : rings) {
    ring.first_sample = sample_rows;
    ring.first_order = order_rows;
    sample_rows += ring.angles;
    order_rows += 2 * ring.orders;
  }
}

}  // namespace fdht::detail::cuda
