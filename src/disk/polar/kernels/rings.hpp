// Between the grid and beta, for one group of rings. Layouts are in tables.hpp.
// In between, the group's samples are held as [angle][W rings].
#pragma once

#include "disk/polar/kernels/cartesian.hpp"
#include "disk/polar/kernels/footprint.hpp"

namespace fdht::detail {
namespace {

/// The eight angles that the square's symmetries make of angle l, in the order of a cell.
struct Orbit {
  int angles[cell_size];

  FDHT_INLINE Orbit(int l, int quarter)
      : angles{
            l,           2 * quarter - 1 - l, 4 * quarter - 1 - l, 2 * quarter + l, quarter - 1 - l,
            quarter + l, 3 * quarter + l,     3 * quarter - 1 - l} {}
};

/// When a vector holds two cells, they are a pair of points, and transposing leaves the even
/// rings in the lower lanes.
template <class Real>
constexpr int ring_in_lane(int lane) {
  return lanes<Real> > cell_size ? lane % cell_size * 2 + lane / cell_size : lane;
}

/// The cells of one angle on W rings. Transposed, they are that angle's orbit.
template <class Real>
struct RingCells {
  static constexpr int tile = lanes<Real> < cell_size ? lanes<Real> : cell_size;
  Vector<Real> vectors[cell_size];

  FDHT_INLINE void transpose_tiles() {
    FDHT_UNROLL
    for (int first = 0; first < cell_size; first += tile) transpose<tile>(vectors + first);
  }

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
                                    Vector<Real>* samples) {
  const int quarter = tables.rings.plans[group.plan].fft.length / 2;
  FootprintWalk<Real, Steps> walk(tables, group, grid);
  RingCells<Real> cells{};
  for (int l = 0; l < quarter / 2; ++l) {
    for (int pair = group.unused_pairs; pair < lanes<Real> / 2; ++pair) {
      auto footprint = walk.next();
      for (int part = 0; part < footprint.parts; ++part) {
        footprint.weights = opaque(footprint.weights);
        Vector<Real> points[2] = {};
        footprint.gather(part, points);
        cells.set(pair, part, points);
      }
    }
    RingCells<Real> values = cells;
    values.transpose_tiles();
    const Orbit orbit(l, quarter);
    FDHT_UNROLL
    for (int i = 0; i < cell_size; ++i) samples[orbit.angles[i]] = values.vectors[i];
  }
}

/// Reads the samples where the FFT left them.
template <class Real, int Steps>
[[gnu::noinline]] void spread_rings(const Tables<Real>& tables, const RingGroup group, Real* grid,
                                    const Vector<Real>* samples) {
  const FftPlan<Real>& fft_plan = tables.rings.plans[group.plan].fft;
  const int* const position = fft_plan.position.data();
  const int quarter = fft_plan.length / 2;
  FootprintWalk<Real, Steps> walk(tables, group, grid);
  for (int l = 0; l < quarter / 2; ++l) {
    const Orbit orbit(l, quarter);
    RingCells<Real> values;
    FDHT_UNROLL
    for (int i = 0; i < cell_size; ++i) {
      values.vectors[i] = samples[2 * position[orbit.angles[i] >> 1] + (orbit.angles[i] & 1)];
    }
    values.transpose_tiles();
    const RingCells<Real> cells = values;
    for (int pair = group.unused_pairs; pair < lanes<Real> / 2; ++pair) {
      auto footprint = walk.next();
      for (int part = 0; part < footprint.parts; ++part) {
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
  constexpr int cells = Footprint<Real, 1>::cells_per_step;
  with_constant<4 / cells, most_window_columns<Real> / cells>(tables.columns / cells, body);
}

template <class Real>
FDHT_INLINE Complex<Real>* beta_tile(const Tables<Real>& tables, int block, std::size_t group,
                                     Real* beta) {
  return as_complex(beta) +
         (tables.radial.blocks[block].origin + static_cast<std::ptrdiff_t>(group) * lanes<Real>);
}

template <class Real>
void analyze_rings(const Tables<Real>& tables, std::size_t index, Real* grid, Real* beta,
                   Real* scratch) {
  constexpr int width = lanes<Real>;
  const RingGroup group = tables.rings.groups[index];
  const AngularPlan<Real>& plan = tables.rings.plans[group.plan];
  Complex<Real>* const line = as_complex(scratch);

  with_steps(tables.rings,
             [&](auto steps) { gather_rings<Real, steps>(tables, group, grid, &line->re); });
  fft(plan.fft, line);

  const int length = plan.fft.length;
  const int* const position = plan.fft.position.data();
  const Real* const factors = plan.factors.data();
  for (int block = 0; block < group.blocks; ++block) {
    Vector<Real> cosines[width];
    Vector<Real> sines[width];
    FDHT_UNROLL
    for (int i = 0; i < width; ++i) {
      const int n = block * width + i;
      cosines[i] = sines[i] = Vector<Real>{};
      if (n >= group.orders) continue;
      const Complex<Real> a = line[position[n]];
      const Complex<Real> b = line[position[length - n]];
      const Real* const f = factors + 4 * n;
      cosines[i] = a.re * f[0] - a.im * f[1] + b.re * f[2] + b.im * f[3];
      sines[i] = b.im * f[2] - b.re * f[3] - a.re * f[1] - a.im * f[0];
    }
    transpose<width>(cosines);
    transpose<width>(sines);
    Complex<Real>* const tile = beta_tile(tables, block, index, beta);
    FDHT_UNROLL
    for (int i = 0; i < width; ++i) tile[ring_in_lane<Real>(i)] = {cosines[i], sines[i]};
  }
}

template <class Real>
void synthesize_rings(const Tables<Real>& tables, std::size_t index, Real* grid, Real* beta,
                      Real* scratch) {
  constexpr int width = lanes<Real>;
  const RingGroup group = tables.rings.groups[index];
  const AngularPlan<Real>& plan = tables.rings.plans[group.plan];
  Complex<Real>* const line = as_complex(scratch);

  const int length = plan.fft.length;
  const Real* const factors = plan.factors.data();
  clear(line, line + length + 1);
  for (int block = 0; block < group.blocks; ++block) {
    Vector<Real> cosines[width];
    Vector<Real> sines[width];
    const Complex<Real>* const tile = beta_tile(tables, block, index, beta);
    FDHT_UNROLL
    for (int i = 0; i < width; ++i) {
      cosines[i] = tile[ring_in_lane<Real>(i)].re;
      sines[i] = tile[ring_in_lane<Real>(i)].im;
    }
    transpose<width>(cosines);
    transpose<width>(sines);
    FDHT_UNROLL
    for (int i = 0; i < width; ++i) {
      const int n = block * width + i;
      if (n >= group.orders) continue;
      const Complex<Real> value = {cosines[i], sines[i]};
      const Real* const f = factors + 4 * n;
      Complex<Real>& a = line[length - n];
      Complex<Real>& b = line[n];
      a = {a.re + value.re * f[0] - value.im * f[1], a.im - value.re * f[1] - value.im * f[0]};
      b = {b.re + value.re * f[2] - value.im * f[3], b.im + value.re * f[3] + value.im * f[2]};
    }
  }
  line[0] += line[length];
  fft(plan.fft, line);

  with_steps(tables.rings,
             [&](auto steps) { spread_rings<Real, steps>(tables, group, grid, &line->re); });
}

}  // namespace
}  // namespace fdht::detail
