// Interpolates at scattered points, from a square grid or from the cells of panels.
#pragma once

#include <numeric>

#include "disk/annulus/tables.hpp"
#include "disk/fields/kernels.hpp"
#include "simd/kernels/vectors.hpp"

namespace fdht::detail {
namespace {

/// `count` is a multiple of 64.
template <class Real>
void filter_evenly(std::span<const Real> taps, std::ptrdiff_t stride, const Real* in, Real* out,
                   std::size_t count) {
  constexpr int chains = 4;
  for (const Real* const end = in + count; in < end;) {
    Vector<Real> sums[chains] = {};
    // The small outer taps come first, so that they are not lost to rounding.
    for (auto m = static_cast<std::ptrdiff_t>(taps.size()) - 1; m > 0; --m) {
      FDHT_UNROLL
      for (int i = 0; i < chains; ++i) {
        const Real* const centre = in + i * lanes<Real>;
        add_product(sums[i], load(centre - m * stride) + load(centre + m * stride), taps[m]);
      }
    }
    FDHT_UNROLL
    for (int i = 0; i < chains; ++i, in += lanes<Real>, out += lanes<Real>)
      store(out, sums[i] + load(in) * taps[0]);
  }
}

/// The points are far apart in memory, so their samples are fetched this many points ahead.
inline constexpr std::size_t points_ahead = 6;

template <int Width, class Real>
[[gnu::noinline]] void interpolate_squares(const TapTable<Real>& table, const Real* grid,
                                           std::ptrdiff_t pitch,
                                           std::span<const Stencil<Real>> points, Real* values) {
  constexpr int chunk = std::gcd(Width, lanes<Real>);
  constexpr int chunks = Width / chunk;
  using Chunk = typename VectorOf<Real, chunk>::Type;
  for (std::size_t index = 0; index < points.size(); ++index) {
    if (index + points_ahead < points.size()) {
      const Real* const later = grid + points[index + points_ahead].corner;
      FDHT_UNROLL
      for (int row = 0; row < Width; ++row) {
        prefetch<Width>(later, row * pitch);
        prefetch<1>(later, row * pitch + Width - 1);
      }
    }

    const Stencil<Real>& point = points[index];
    Chunk weights[2][chunks] = {};
    const Real* coefficient = table.coefficients.data();
    for (int term = 0; term < table.terms; ++term) {
      FDHT_UNROLL
      for (int i = 0; i < chunks; ++i, coefficient += chunk) {
        const auto next = load_as<Chunk>(coefficient);
        weights[0][i] = weights[0][i] * point.arguments[0] + next;
        weights[1][i] = weights[1][i] * point.arguments[1] + next;
      }
    }
    Real of_rows[Width];
    FDHT_UNROLL
    for (int i = 0; i < chunks; ++i) store(of_rows + i * chunk, weights[0][i]);
    const Real* const row_weights = opaque(of_rows);

    Chunk sum{};
    FDHT_UNROLL
    for (int i = 0; i < chunks; ++i) {
      Chunk halves[2] = {};
      FDHT_UNROLL
      for (int row = 0; row < Width; ++row) {
        add_product(halves[row % 2], load_as<Chunk>(grid + point.corner + row * pitch + i * chunk),
                    row_weights[row]);
      }
      add_product(sum, halves[0] + halves[1], weights[1][i]);
    }
    values[point.target] = sum_of_lanes(sum);
  }
}

template <class Real>
void interpolate_grid(const TapTable<Real>& table, const Real* grid, std::ptrdiff_t pitch,
                      std::span<const Stencil<Real>> points, Real* values) {
  with_constant<2, widest_grid_window<Real> / 4>(table.taps / 4, [&](auto quarter) {
    interpolate_squares<4 * quarter>(table, grid, pitch, points, values);
  });
}

template <class Real>
void interpolate_panels(const TapTable<Real>& table, std::span<const Real> nodes, const Real* cells,
                        std::span<const Stencil<Real>> points, Real* values) {
  // This keeps the weight of a point on a ring finite, and changes no other.
  constexpr Real tiny = sizeof(Real) == 4 ? 1e-18F : 1e-100;
  const auto rings = static_cast<std::ptrdiff_t>(nodes.size() / 2);
  for (const Stencil<Real>& point : points) {
    Real along[widest_panel_window<Real> + lanes<Real>];
    for (int tap = 0; tap < table.taps; tap += lanes<Real>) {
      Vector<Real> weights{};
      for (int term = 0; term < table.terms; ++term)
        weights =
            weights * point.arguments[0] + load(&table.coefficients[term * table.pitch + tap]);
      store(along + tap, weights);
    }

    Vector<Real> sum{}, total{};
    for (int ring = 0; ring < rings; ring += lanes<Real>) {
      Vector<Real> halves[2] = {};
      const Real* cell = cells + point.corner + ring;
      for (int tap = 0; tap < table.taps; tap += 2, cell += 2 * rings) {
        add_product(halves[0], load(cell), along[tap]);
        add_product(halves[1], load(cell + rings), along[tap + 1]);
      }
      const Vector<Real> gap = point.arguments[1] - load(&nodes[ring]) + point.arguments[2];
      const Vector<Real> across = load(&nodes[rings + ring]) / (gap + tiny);
      total += across;
      add_product(sum, halves[0] + halves[1], across);
    }
    values[point.target] = sum_of_lanes(sum) / sum_of_lanes(total);
  }
}

}  // namespace
}  // namespace fdht::detail
