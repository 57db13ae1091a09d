#include "cuda/tables/polar_grid.hpp"

#include <algorithm>

#include "cuda/kernels/arguments.hpp"
#include "math/bessel_table.hpp"
#include "simd/fft_plan.hpp"
#include "support/message.hpp"

namespace fdht::detail::cuda {
namespace {

HankelParameters grid_parameters(const Settings& settings, const Modes& modes, double rounding) {
  if (settings.bandlimit > largest_bandlimit) {
    reject("Basis: bandlimit ", settings.bandlimit, " is above ", largest_bandlimit,
           ", the largest on a GPU; lower it, bin the images, or use the CPU");
  }
  // The grid is at least that of a quarter of the Nyquist limit, which is a judgement. On a coarser
  // one, a few threads would each add up thousands of pixels, slowly and inexactly.
  const double coarsest = pi * settings.radius() / 4;
  const Band band{std::max(modes.max_order(), ceil_to_int(coarsest)),
                  std::max(modes.largest_root, coarsest)};
  const double least = least_hankel_oversampling(settings.eps, rounding);
  return {hankel_interpolation(HankelErrorModel{}.across, least, settings, modes),
          hankel_interpolation(HankelErrorModel{}.along, least, settings, modes),
          band,
          hankel_tolerance(settings, modes, band.largest_root),
          1,
          tile_side};
}

}  // namespace

PolarGrid::PolarGrid(const Settings& settings, const Modes& modes, double rounding)
    : parameters(grid_parameters(settings, modes, rounding)), rings(parameters.rings) {
  std::vector<int> most_orders(rings.size());
  for (int ring = parameters.first_ring; ring < parameters.rings; ++ring) {
    // The rings of a tile have the same angles.
    const auto [orders, least] = parameters.angles_at(round_up(ring + 1, tile_side) - 1);
    rings[ring].angles = 2 * fft_length(least, first_radix, 5);
    most_orders[ring] = orders;
  }

  for (int order = 0; order <= modes.max_order(); ++order) {
    const double onset = first_significant_argument(order, parameters.faint);
    const auto lowest =
        static_cast<int>(std::ranges::upper_bound(most_orders, order) - most_orders.begin());
    std::vector<int>& of_order = first_rings.emplace_back();
    for (const ModePair& pair : modes.of_order(order))
      of_order.push_back(std::max(lowest, parameters.first_ring_of(onset, pair.root)));
    for (int ring = of_order.back(); ring < parameters.rings; ++ring)
      rings[ring].orders = order + 1;
  }

  for (Ring& ring : rings) {
    ring.first_sample = sample_rows;
    ring.first_order = order_rows;
    sample_rows += ring.angles;
    order_rows += 2 * ring.orders;
  }
}

}  // namespace fdht::detail::cuda
