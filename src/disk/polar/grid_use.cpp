#include "disk/polar/grid_use.hpp"

#include <algorithm>
#include <climits>
#include <cmath>

namespace fdht::detail {
namespace {

Patch in_whole_slabs(Patch patch) {
  return {patch.a, patch.b / slab_size * slab_size, patch.end_a, round_up(patch.end_b, slab_size)};
}

template <class Real>
void cover(const std::vector<Patches>& bundles, int margin, int lanes,
           CartesianTables<Real>& cartesian) {
  std::vector<Block>& blocks = cartesian.blocks;
  int along_a = 0, along_b = 0;
  for (const Patches& patches : bundles) {
    for (const Patch& patch : patches) {
      along_a = std::max(along_a, round_up(patch.end_a, lanes));
      along_b = std::max(along_b, round_up(patch.end_b, std::max(lanes, slab_size)));
      blocks.resize(std::max(along_a, along_b) / lanes, {0, INT_MAX, 0});
      for (int i = patch.a / lanes; i * lanes < patch.end_a; ++i)
        blocks[i].end_b = std::max(blocks[i].end_b, patch.end_b);
      for (int i = patch.b / lanes; i * lanes < patch.end_b; ++i) {
        blocks[i].first_a = std::min(blocks[i].first_a, patch.a);
        blocks[i].end_a = std::max(blocks[i].end_a, patch.end_a);
      }
    }
  }
  cartesian.margin = margin;
  const int length = cartesian.fft.length;
  for (int k = -margin; k < std::max(along_a, along_b) - margin; ++k)
    cartesian.frequencies.push_back({wrap(k, length), wrap(-k, length)});

  // Odd numbers of cache lines spread a patch over all the cache's sets.
  constexpr int line = cache_line / sizeof(Real);
  GridShape& grid = cartesian.grid;
  grid.pitch = (divide_up(along_b * lanes, line) | 1) * line;
  grid.plane_size = grid.pitch * (along_a * quad_size / lanes | 1);
}

std::vector<int> divide_into_bands(const std::vector<Patches>& bundles, int margin) {
  // The least distance from the origin of each bundle and the later ones, and the most of those
  // before it.
  const int count = static_cast<int>(bundles.size());
  std::vector<double> nearest(count + 1, INFINITY), furthest(count + 1, -1);
  const auto distance = [&](int a, int b) { return std::hypot(a - margin, b - margin); };
  for (int i = 0; i < count; ++i) {
    furthest[i + 1] = furthest[i];
    for (const Patch& patch : bundles[i]) {
      const auto [a, b, end_a, end_b] = in_whole_slabs(patch);
      nearest[i] = std::min(
          nearest[i], distance(std::clamp(margin, a, end_a - 1), std::clamp(margin, b, end_b - 1)));
      furthest[i + 1] = std::max({furthest[i + 1], distance(a, b), distance(end_a - 1, b),
                                  distance(a, end_b - 1), distance(end_a - 1, end_b - 1)});
    }
  }
  for (int i = count - 1; i >= 0; --i) nearest[i] = std::min(nearest[i], nearest[i + 1]);
  std::vector<int> bands = {0};
  for (int i = 1; i <= count; ++i) {
    if (nearest[i] > furthest[bands.back()]) bands.push_back(i);
  }
  return bands;
}

/// Hands out each slab of a plane once.
class Slabs {
 public:
  Slabs(const GridShape& grid, int lanes)
      : grid_(grid),
        lanes_(lanes),
        in_column_(divide_up<std::ptrdiff_t>(grid.pitch, slab_size * lanes)),
        is_taken_(grid.plane_size / grid.pitch * in_column_) {}

  std::uint32_t offset(int column, int b) const {
    return static_cast<std::uint32_t>(column * grid_.pitch + b * lanes_);
  }
  int column_of(int a) const { return a * quad_size / lanes_; }

  void take(const Patch& patch, std::vector<std::uint32_t>& taken) {
    const auto [a, first_b, end_a, end_b] = in_whole_slabs(patch);
    for (int column = column_of(a); column < column_of(end_a); ++column) {
      for (int b = first_b; b < end_b; b += slab_size) {
        const std::size_t slab = column * in_column_ + b / slab_size;
        if (!is_taken_[slab]) taken.push_back(offset(column, b));
        is_taken_[slab] = true;
      }
    }
  }

 private:
  const GridShape& grid_;
  int lanes_;
  std::ptrdiff_t in_column_;
  std::vector<bool> is_taken_;
};

template <class Real>
void place_bundle(const Patches& patches, Slabs& slabs, Bundle<Real>& bundle) {
  for (std::size_t i = 0; const Patch& patch : patches) {
    const std::uint32_t corner = slabs.offset(slabs.column_of(patch.a), patch.b);
    slabs.take(patch, bundle.fresh_slabs);
    if (bundle.points.empty()) {
      bundle.tiles[i].corner = corner;
      bundle.tiles[i].end_slab = static_cast<int>(bundle.fresh_slabs.size());
    } else {
      bundle.points[i].corner = corner;
    }
    ++i;
  }
  bundle.fresh_slabs.shrink_to_fit();
}

}  // namespace

template <class Real>
void lay_out_grid(const std::vector<Patches>& bundles, int margin, int lanes,
                  CartesianTables<Real>& cartesian, RingTables<Real>& rings) {
  cover(bundles, margin, lanes, cartesian);
  rings.bands = divide_into_bands(bundles, margin);
  Slabs slabs(cartesian.grid, lanes);
  for (const int parity : {0, 1}) {
    for (std::size_t band = parity; band + 1 < rings.bands.size(); band += 2) {
      for (int i = rings.bands[band]; i < rings.bands[band + 1]; ++i)
        place_bundle(bundles[i], slabs, rings.bundles[i]);
    }
  }
  for (int u = 0; const Block& block : cartesian.blocks) {
    slabs.take({u, 0, u + lanes, block.end_b}, rings.idle_slabs);
    if (block.end_a > 0) slabs.take({block.first_a, u, block.end_a, u + lanes}, rings.idle_slabs);
    u += lanes;
  }
}

template void lay_out_grid(const std::vector<Patches>&, int, int, CartesianTables<float>&,
                           RingTables<float>&);
template void lay_out_grid(const std::vector<Patches>&, int, int, CartesianTables<double>&,
                           RingTables<double>&);

}  // namespace fdht::detail
