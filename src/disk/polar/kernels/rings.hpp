// Takes one group of rings from the grid to beta, and back. The layouts are in
// disk/polar/tables.hpp. In between, the group's samples are held as [angle][W rings].
#pragma once

#include "disk/polar/kernels/footprint.hpp"
#include "support/readahead.hpp"

namespace fdht::detail {
namespace {

/// A Column that is read and written two points at a time.
template <class Real>
struct RingCells : Column<Real> {
  static constexpr int tile = cell_tile<Real>;
  using Column<Real>::vectors;

  FDHT_INLINE void set(int pair, int part, Vector<Real> (&points)[2]) {
    if constexpr (cell_size < lanes<Real>) {
      exchange<cell_size>(points[0], points[1]);
      vectors[pair] = points[0] + points[1];
    } else {
      vectors[part * tile + 2 * pair] = points[0];
      vectors[part * tile + 2 * pair + 1] = points[1];
    }
  }

  FDHT_INLINE void get(int pair, int part, Vector<Real> (&points)[2]) const {
    if constexpr (cell_size < lanes<Real>) {
      points[0] = points[1] = vectors[pair];
      exchange<cell_size>(points[0], points[1]);
    } else {
      points[0] = vectors[part * tile + 2 * pair];
      points[1] = vectors[part * tile + 2 * pair + 1];
    }
  }
};

/// Hands out a group's footprints in the order they are stored.
template <class Real, int Steps>
class FootprintWalk {
 public:
  FDHT_INLINE FootprintWalk(const Tables<Real>& tables, const RingGroup& group, Real* grid)
      : grid_(grid),
        pitch_(tables.cartesian.grid_pitch),
        rows_(tables.rings.rows),
        corner_(tables.rings.corners.data() + group.first_footprint),
        weights_(tables.rings.weights.data() + group.first_footprint * weight_count()) {}

  FDHT_INLINE Footprint<Real, Steps> next() {
    const std::uint32_t corner = *corner_++;
    const Footprint<Real, Steps> footprint{
        grid_ + corner / cell_size * cell_size,
        weights_,
        pitch_,
        rows_,
        (corner & row_has_moved) * (rows_ * pitch_),
        (corner & column_has_moved) * (Steps * cell_size / column_has_moved)};
    weights_ += weight_count();
    return footprint;
  }

 private:
  FDHT_INLINE int weight_count() const { return 2 * (rows_ + Footprint<Real, Steps>::columns); }

  Real* grid_;
  std::ptrdiff_t pitch_;
  int rows_;
  const std::uint32_t* corner_;
  const Real* weights_;
};

template <class Real, int Steps>
[[gnu::noinline]] void gather_rings(const Tables<Real>& tables, const RingGroup group, Real* grid,
                                    Real* line, Readahead ahead) {
  const std::vector<int>& places = tables.rings.plans[group.plan].before_fft;
  FootprintWalk<Real, Steps> walk(tables, group, grid);
  ahead.skip(group.first_column);
  RingCells<Real> cells{};
  for (const int *place = places.data(), *end = place + places.size(); place < end;
       place += cell_size) {
    ahead.step();
    for (int pair = group.unused_pairs; pair < lanes<Real> / 2; ++pair) {
      auto footprint = walk.next();
      for (int part = 0; part < cell_parts<Real>; ++part) {
        footprint.weights = opaque(footprint.weights);
        Vector<Real> points[2] = {};
        footprint.gather(part, points);
        cells.set(pair, part, points);
      }
    }
    Column<Real>(cells).to_samples(line, place);
  }
}

template <class Real, int Steps>
[[gnu::noinline]] void spread_rings(const Tables<Real>& tables, const RingGroup group, Real* grid,
                                    const Real* line, Readahead ahead) {
  const std::vector<int>& places = tables.rings.plans[group.plan].after_fft;
  FootprintWalk<Real, Steps> walk(tables, group, grid);
  ahead.skip(group.first_column);
  for (const int *place = places.data(), *end = place + places.size(); place < end;
       place += cell_size) {
    ahead.step();
    const RingCells<Real> cells{Column<Real>::from_samples(line, place)};
    for (int pair = group.unused_pairs; pair < lanes<Real> / 2; ++pair) {
      auto footprint = walk.next();
      for (int part = 0; part < cell_parts<Real>; ++part) {
        footprint.weights = opaque(footprint.weights);
        Vector<Real> points[2];
        cells.get(pair, part, points);
        footprint.spread(part, points);
      }
    }
  }
}

/// Calls body with the number of steps in a footprint's row as a constant.
template <class Real, class Body>
FDHT_INLINE void with_steps(const RingTables<Real>& tables, const Body& body) {
  constexpr int cells = cells_per_step<Real>;
  with_constant<4 / cells, most_window_columns<Real> / cells>(tables.columns / cells, body);
}

template <class Real>
void analyze_rings(const Tables<Real>& tables, std::size_t index, Real* grid, Real* beta,
                   Real* scratch, Readahead ahead) {
  const RingGroup group = tables.rings.groups[index];
  Complex<Real>* const line = as_complex(scratch);
  with_steps(tables.rings,
             [&](auto steps) { gather_rings<Real, steps>(tables, group, grid, scratch, ahead); });
  analyze_angles(tables.rings.plans[group.plan], tables.radial, group.kept, index * lanes<Real>,
                 line, beta);
}

template <class Real>
void synthesize_rings(const Tables<Real>& tables, std::size_t index, Real* grid, Real* beta,
                      Real* scratch, Readahead ahead) {
  const RingGroup group = tables.rings.groups[index];
  Complex<Real>* const line = as_complex(scratch);
  synthesize_angles(tables.rings.plans[group.plan], tables.radial, group.kept, index * lanes<Real>,
                    line, beta);
  with_steps(tables.rings,
             [&](auto steps) { spread_rings<Real, steps>(tables, group, grid, scratch, ahead); });
}

}  // namespace
}  // namespace fdht::detail
