// The matrix between an order on the rings and its functions. Its entries vanish for low roots on
// small rings. So outputs and steps both count down, from the highest root and the outermost ring,
// and each tile stops where its entries end.
#include <algorithm>

#include "cuda/tables/builders.hpp"
#include "support/parallel.hpp"

namespace fdht::detail::cuda {
namespace {

/// [order][output / tile_height]
using PerTile = std::vector<std::vector<int>>;

/// Adds the tasks for tiles with these numbers of steps, and returns each tile's number.
///
/// A task takes as long as its longest tile, so tiles of like length go together. The two tiles of
/// a warp are of one order where possible, since they then read the same rows.
template <class Real>
PerTile place_tiles(const PerTile& steps, TiledMatrix<Real>& matrix) {
  // Sorting only among a few orders keeps their rows in the cache until all their tiles have run.
  constexpr int orders_together = 8;
  struct TileOfOrder {
    int order, index, steps, steps_of_warp;
    bool is_alone;
  };
  std::vector<TileOfOrder> tiles;
  for (int order = 0; order < std::ssize(steps); ++order) {
    const std::vector<int>& own = steps[order];
    for (int i = 0; i < std::ssize(own); ++i)
      tiles.push_back({order, i, own[i], own[i - i % 2], (i | 1) == std::ssize(own)});
  }
  std::ranges::stable_sort(tiles, {}, [](const TileOfOrder& tile) {
    return std::tuple(tile.order / orders_together, tile.is_alone, -tile.steps_of_warp);
  });

  PerTile numbers = steps;
  for (std::size_t first = 0; first < tiles.size(); first += radial_tiles) {
    int longest = 0;
    for (std::size_t i = first; i < std::min(first + radial_tiles, tiles.size()); ++i) {
      numbers[tiles[i].order][tiles[i].index] = static_cast<int>(i);
      longest = std::max(longest, tiles[i].steps);
    }
    matrix.add_task(longest);
  }
  return numbers;
}

template <class Real>
class RadialBuilder {
 public:
  RadialBuilder(const PolarGrid& grid, const Modes& modes, std::span<const int> function_rows)
      : grid_(grid), modes_(modes), function_rows_(function_rows) {
    PerTile rings_read;
    PerTile functions_read;
    for (int order = 0; order <= modes.max_order(); ++order) {
      std::vector<int>& of_functions = rings_read.emplace_back();
      for (int function = 0; function < functions_of(order); function += tile_height)
        of_functions.push_back(reach(order, function));
      std::vector<int>& of_rings = functions_read.emplace_back();
      for (int ring = 0; ring < rings_with(order); ring += tile_height) {
        int functions = 0;
        while (functions < functions_of(order) && reach(order, functions) > ring) ++functions;
        of_rings.push_back(functions);
      }
    }
    function_tiles_ = place_tiles(rings_read, matrices.analysis);
    ring_tiles_ = place_tiles(functions_read, matrices.synthesis);
  }

  /// Different orders may be filled at the same time.
  void fill(int order, double pixel_spacing, RingWeights& source) {
    connect_rows(order);
    std::vector<double> gains;
    for (int ring = 0; ring < reach(order, 0); ++ring) {
      const int angles = from_rim(ring).angles;
      gains.push_back(ring > 0 && angles == from_rim(ring - 1).angles
                          ? gains.back()
                          : grid_.layout->along().angular_gain(order, angles));
    }
    for (int function = 0; function < functions_of(order); ++function) {
      const int rings = reach(order, function);
      const ModePair& pair = from_top(order, function);
      const double scale = pixel_spacing * real_kind_scale(order) * pair.norm;
      const std::vector<double>& weights = source.of(order, pair, ring_count() - rings);
      for (int ring = 0; ring < rings; ++ring) {
        const auto weight = static_cast<Real>(weights[rings - 1 - ring] * gains[ring] * scale);
        matrices.analysis.weights_of(function_tiles_[order][function / tile_height],
                                     step_of(order, ring))[function % tile_height] = weight;
        matrices.synthesis.weights_of(ring_tiles_[order][ring / tile_height],
                                      function)[ring % tile_height] = weight;
      }
    }
  }

  MatrixPair<Real> matrices{radial_tiles};

 private:
  int ring_count() const { return static_cast<int>(grid_.rings.size()); }
  const Ring& from_rim(int ring) const { return grid_.rings.rbegin()[ring]; }
  const ModePair& from_top(int order, int function) const {
    return modes_.of_order(order).rbegin()[function];
  }
  int functions_of(int order) const { return static_cast<int>(modes_.of_order(order).size()); }

  /// The number of rings on which a function has weights.
  int reach(int order, int function) const {
    return ring_count() - grid_.first_rings[order].rbegin()[function];
  }

  /// Returns the step in which the analysis adds a ring. Order 0 holds an image's mean, whose terms
  /// have one sign. It starts with the small rings, since a small sum loses less to rounding. All
  /// its functions reach every ring.
  int step_of(int order, int ring) const { return order == 0 ? reach(0, 0) - 1 - ring : ring; }

  /// The number of rings that hold an order. Synthesis must write it on all of them.
  int rings_with(int order) const {
    return static_cast<int>(grid_.rings.end() -
                            std::ranges::upper_bound(grid_.rings, order, {}, &Ring::orders));
  }

  void connect_rows(int order) {
    auto& [analysis, synthesis] = matrices;
    // Part 0 is the cosine, and part 1 the sine.
    for (int part = 0; part < (order > 0 ? 2 : 1); ++part) {
      const auto ring_row = [&](int ring) { return from_rim(ring).first_order + 2 * order + part; };
      for (int function = 0; function < functions_of(order); ++function) {
        const ModePair& pair = from_top(order, function);
        const int row = function_rows_[part == 0 ? pair.plus : pair.minus];
        const int tile = function_tiles_[order][function / tile_height];
        analysis.target(tile, function % tile_height, part) = row;
        for (int ring = 0; function % tile_height == 0 && ring < reach(order, function); ++ring)
          analysis.source(tile, step_of(order, ring), part) = ring_row(ring);
        for (int ring = 0; ring < reach(order, function); ring += tile_height)
          synthesis.source(ring_tiles_[order][ring / tile_height], function, part) = row;
      }
      for (int ring = 0, end = rings_with(order); ring < end; ++ring)
        synthesis.target(ring_tiles_[order][ring / tile_height], ring % tile_height, part) =
            ring_row(ring);
    }
  }

  const PolarGrid& grid_;
  const Modes& modes_;
  std::span<const int> function_rows_;
  PerTile function_tiles_, ring_tiles_;
};

}  // namespace

template <class Real>
MatrixPair<Real> radial_matrices(const PolarGrid& grid, const Settings& settings,
                                 const Modes& modes, std::span<const int> function_rows,
                                 const RequireRoom& require_room) {
  RadialBuilder<Real> builder(grid, modes, function_rows);
  auto& [analysis, synthesis] = builder.matrices;
  require_room(builder.matrices.bytes());
  analysis.allocate();
  synthesis.allocate();

  constexpr double nanoseconds_per_weight = 10;
  const int threads = threads_worth_starting(
      nanoseconds_per_weight * static_cast<double>(analysis.weight_count()), settings.threads);
  std::vector<std::unique_ptr<RingWeights>> sources(threads);
  for (auto& source : sources) source = grid.layout->new_weights(modes);
  parallel_for(modes.max_order() + 1, threads, [&](std::size_t order, int worker) {
    builder.fill(static_cast<int>(order), 1 / settings.radius(), *sources[worker]);
  });
  return std::move(builder.matrices);
}

template MatrixPair<float> radial_matrices(const PolarGrid&, const Settings&, const Modes&,
                                           std::span<const int>, const RequireRoom&);
template MatrixPair<double> radial_matrices(const PolarGrid&, const Settings&, const Modes&,
                                            std::span<const int>, const RequireRoom&);

}  // namespace fdht::detail::cuda
