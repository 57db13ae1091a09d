// Interpolates at scattered points, from a square grid or from the cells of panels.
#pragma once

#include <numeric>

#include "disk/fields/kernels.hpp"
#include "disk/panels/tables.hpp"
#include "simd/kernels/vectors.hpp"
#include "support/numbers.hpp"

namespace fdht::detail {
namespace {

/// `count` is a multiple of 64.
template <class Real>
void filter_evenly(std::span<const Real> taps, std::ptrdiff_t stride, const Real* in, Real* out,
                   std::size_t count) {
  constexpr int chains = 4;
  for (const Real* const end = in + count; in < end;) {
    Vector<Real> sums[chains] = {};
    // The taps alternate in sign, and would cancel digits of a smooth field without the
    // differences.
    for (auto m = static_cast<std::ptrdiff_t>(taps.size()) - 1; m > 0; --m) {
      FDHT_UNROLL
      for (int i = 0; i < chains; ++i) {
        const Real* const centre = in + i * lanes<Real>;
        const Vector<Real> own = load(centre);
        add_product(sums[i], (load(centre - m * stride) - own) + (load(centre + m * stride) - own),
                    taps[m]);
      }
    }
    FDHT_UNROLL
    for (int i = 0; i < chains; ++i, in += lanes<Real>, out += lanes<Real>)
      store(out, sums[i] + load(in) * taps[0]);
  }
}

/// Each point's weights, for a window up to `Widest` taps wide.
template <int Widest, class Real>
struct Windows {
  /// A lane holds a point here. A tap's mirror image is the same polynomial at -t.
  FDHT_INLINE void fill(const TapTable<Real>& table, int points) {
    for (int first = 0; first < points; first += lanes<Real>) {
      const Vector<Real> t = load(arguments + first), t_squared = t * t;
      const Real* coefficient = table.coefficients.data();
      for (int tap = 0; tap < table.taps / 2; ++tap) {
        Vector<Real> odd{}, even{};
        for (int term = 0; term < table.terms; term += 2, coefficient += 2) {
          odd = odd * t_squared + coefficient[0];
          even = even * t_squared + coefficient[1];
        }
        store(weights[tap] + first, even + t * odd);
        store(weights[table.taps - 1 - tap] + first, even - t * odd);
      }
    }
  }

  alignas(cache_line) Real arguments[PointBlock::capacity];
  // The padding keeps the taps of one point in different sets of the cache.
  alignas(cache_line) Real weights[Widest][PointBlock::capacity + cache_line / sizeof(Real)];
};

using Doubles = Vector<double>;
using Integers = VectorOf<std::int64_t, lanes<double>>::Type;

template <class Real>
FDHT_INLINE void store_as(Real* to, Doubles values) {
  store(to, __builtin_convertvector(values, typename VectorOf<Real, lanes<double>>::Type));
}

template <int Width, class Real>
[[gnu::noinline]] void interpolate_squares(const GridTable<Real>& table, const Real* grid,
                                           const PointBlock& points, Real* values) {
  const std::ptrdiff_t pitch = table.pitch;
  const int count = round_up(points.count, lanes<Real>);
  Windows<Width, Real> windows[2];
  std::int64_t corners[PointBlock::capacity];
  for (int i = 0; i < count; i += lanes<double>) {
    Doubles cells[2];
    FDHT_UNROLL
    for (const int axis : {0, 1}) {
      const Doubles place = load((axis == 0 ? points.x : points.y) + i) * table.scale;
      cells[axis] = place - 0.5 + rounder - rounder;
      store_as(windows[axis].arguments + i, 2 * (place - cells[axis]) - 1);
    }
    const Doubles corner = cells[0] * static_cast<double>(pitch) + cells[1] + rounder;
    store(corners + i,
          __builtin_bit_cast(Integers, corner) - __builtin_bit_cast(std::int64_t, rounder));
  }
  for (auto& along_axis : windows) along_axis.fill(table.window, count);
  const int taps = table.window.taps;
  for (int tap = taps; tap < Width; ++tap)
    std::memset(windows[1].weights[tap], 0, count * sizeof(Real));

  // Each point sums its rows in a vector. Transposed, those of several points sum their columns.
  constexpr int chunk = std::gcd(Width, lanes<Real>);
  using Chunk = typename VectorOf<Real, chunk>::Type;
  const Real* const origin = grid + (table.centre - taps / 2 + 1) * (pitch + 1);
  for (int first = 0; first < points.count; first += chunk) {
    // The points are far apart in memory.
    constexpr int ahead = 8;
    for (int p = first + ahead; p < first + ahead + chunk && p < points.count; ++p) {
      const Real* later = origin + corners[p];
      for (int row = 0; row < taps; ++row, later += pitch) {
        prefetch<Width>(later, 0);
        prefetch<1>(later, Width - 1);
      }
    }
    Chunk total{};
    for (int column = 0; column < Width; column += chunk) {
      Chunk sums[chunk] = {};
      const Real* start = origin + column;
      for (int row = 0; row < taps; ++row, start += pitch) {
        FDHT_UNROLL
        for (int p = 0; p < chunk; ++p) {
          add_product(sums[p], load_as<Chunk>(start + corners[first + p]),
                      windows[0].weights[row][first + p]);
        }
      }
      transpose<chunk>(sums);
      FDHT_UNROLL
      for (int i = 0; i < chunk; ++i)
        add_product(total, sums[i], load_as<Chunk>(windows[1].weights[column + i] + first));
    }
    store(values + first, total);
  }
}

template <class Real>
void interpolate_grid(const GridTable<Real>& table, const Real* grid, const PointBlock& points,
                      Real* values) {
  with_constant<2, widest_grid_window<Real> / 4>(
      divide_up(table.window.taps, 4),
      [&](auto quarter) { interpolate_squares<4 * quarter>(table, grid, points, values); });
}

/// The angles of points, as whole quarters of a turn and the rest, which then keeps its last
/// digits.
struct PointAngles {
  FDHT_INLINE PointAngles(const std::vector<double>& arctangent, const PointBlock& points) {
    for (int i = 0; i < points.count; i += lanes<double>) {
      const Doubles x = load(points.x + i), y = load(points.y + i);
      const auto is_steep = y * y > x * x;
      const Doubles along = is_steep ? y : x, t = (is_steep ? -x : y) / along;
      Doubles sum{};
      for (const double coefficient : arctangent) sum = sum * (2 * t * t - 1) + coefficient;
      store(turns + i, sum * t);
      store(quarters + i, (is_steep & 1) + ((along < 0) & 2));
    }
  }

  double turns[PointBlock::capacity];
  std::int64_t quarters[PointBlock::capacity];
};

template <class Real>
void interpolate_panels(const PanelTable<Real>& table, const Real* cells, const PointBlock& points,
                        Real* values) {
  const auto rings = static_cast<std::ptrdiff_t>(table.nodes.size());
  const int taps = table.window.taps;
  const PointAngles angles(table.arctangent, points);
  Windows<widest_panel_window<Real>, Real> along;
  double places[PointBlock::capacity];
  const Real* corners[PointBlock::capacity];
  for (int i = 0; i < points.count; ++i) {
    const double distance = __builtin_sqrt(points.x[i] * points.x[i] + points.y[i] * points.y[i]);
    const PanelPlace* panel = table.panels.data();
    for (std::size_t left = table.panels.size(); left > 1; left -= left / 2)
      panel += left / 2 * static_cast<std::size_t>(panel[left / 2].inner <= distance);
    places[i] = (distance - panel->middle) * panel->inverse_half_width;

    // The samples lie half a step past the whole numbers.
    const double position = angles.turns[i] * panel->angles;
    const double nearest = position + rounder - rounder;
    along.arguments[i] = static_cast<Real>(2 * (position - nearest));
    const auto first = static_cast<unsigned>((angles.quarters[i] + 16) * (panel->angles / 4) +
                                             static_cast<int>(nearest) - taps / 2);
    corners[i] = cells + panel->first_cell + first % static_cast<unsigned>(panel->angles) * rings;
  }
  for (int i = points.count; i % lanes<Real> != 0; ++i) along.arguments[i] = 0;
  along.fill(table.window, points.count);

  // This keeps the weight of a point on a ring finite, and changes no other.
  constexpr Real tiny = sizeof(Real) == 4 ? 1e-18F : 1e-100;
  for (int i = 0; i < points.count; ++i) {
    // In two parts, the place keeps digits that a float would lose next to a ring.
    const auto place = static_cast<Real>(places[i]);
    const auto rest = static_cast<Real>(places[i] - place);
    Vector<Real> sum{}, total{};
    for (int ring = 0; ring < rings; ring += lanes<Real>) {
      Vector<Real> halves[2] = {};
      const Real* cell = corners[i] + ring;
      for (int tap = 0; tap < taps; tap += 2, cell += 2 * rings) {
        add_product(halves[0], load(cell), along.weights[tap][i]);
        add_product(halves[1], load(cell + rings), along.weights[tap + 1][i]);
      }
      const Vector<Real> gap = place - load(&table.nodes[ring]) + rest;
      const Vector<Real> across = load(&table.node_weights[ring]) / (gap + tiny);
      total += across;
      add_product(sum, halves[0] + halves[1], across);
    }
    values[i] = sum_of_lanes(sum) / sum_of_lanes(total);
  }
}

}  // namespace
}  // namespace fdht::detail
