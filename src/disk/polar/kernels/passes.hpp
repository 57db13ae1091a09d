// The three passes from the grid to the rings' samples, for one tile of stairs, and their
// transposes. The layouts are in disk/polar/tables.hpp.
#pragma once

#include "disk/polar/kernels/stairs.hpp"
#include "disk/polar/tables.hpp"
#include "harmonics/rings/kernels/angular.hpp"

namespace fdht::detail {
namespace {

/// Returns the place in a site that has the same a and the opposite b.
constexpr int mirrored_in_b(int place) { return place ^ (place % cell_size < quad_size ? 2 : 1); }

/// Each pass goes towards the samples if it `Analyzes`. Otherwise it adds to its inputs.
template <bool Analyzes, int Images, class Real>
struct Passes {
  static constexpr int site_size = Images * cell_size;

  /// Goes between `Count` chords and the grid, whose first plane's inputs begin at `corner`.
  template <int Count>
  FDHT_INLINE static void chords(const GridShape grid, Real* corner, int columns,
                                 const Real* weights, int taps, Real* chords,
                                 std::ptrdiff_t chord_pitch) {
    constexpr int planes = vector_registers < 32 ? 2 : 2 * Images;
    for (int first = 0; first < 2 * Images; first += planes) {
      Real* input = corner + first * grid.plane_size;
      for (std::size_t at = 0; at < columns * std::size_t{lanes<Real>};
           at += lanes<Real>, input += grid.pitch) {
        Real* site = chords + at / quad_size * site_size + at % quad_size + first * quad_size;
        run<Stairs<Vector<Real>, Count, planes, lanes<Real>>>(
            input, grid.plane_size, weights, taps, [&](Vector<Real>(&quads)[planes]) FDHT_INLINED {
              copy_quads(quads, site);
              site = opaque(site + chord_pitch);
            });
      }
    }
  }

  /// Goes between a row of sites and `Count` sums of them, which lie `pitch` values apart.
  template <int Count, bool Clears = false>
  FDHT_INLINE static void sites(Real* inputs, const Real* weights, int taps, Real* sums,
                                std::ptrdiff_t pitch) {
    constexpr int width = lanes_of<Part>;
    constexpr int streams = site_size > width ? 2 : 1;
    for (int at = 0; at < site_size; at += streams * width) {
      Real* site = sums + at;
      run<Stairs<Part, Count, streams, site_size>>(
          inputs + at, width, weights, taps, [&](Part(&parts)[streams]) FDHT_INLINED {
            FDHT_UNROLL
            for (int s = 0; s < streams; ++s) transfer_sum<Clears>(parts[s], site + s * width);
            site += pitch;
          });
    }
  }

  /// The same for two rows, whose weights and sums follow each other. Where a
  /// site is one vector, they go side by side, since one row's sums would wait for each other.
  template <bool Clears>
  FDHT_INLINE static void two_rows(Real* first, Real* second, const Real* weights, int taps,
                                   Real* sums, std::ptrdiff_t pitch) {
    prefetch<2 * stairs*(sizeof(Real) == 4 ? 8 : 12)>(weights, stream_ahead<Real>);
    if constexpr (site_size > lanes_of<Part>) {
      for (int row = 0; row < 2; ++row, first = second, weights += stairs * taps, sums += site_size)
        sites<stairs, Clears>(first, weights, taps, sums, pitch);
    } else {
      run<Stairs<Part, stairs, 2, site_size, false>>(
          first, second - first, weights, taps, [&](Part(&parts)[2]) FDHT_INLINED {
            transfer_sum<Clears>(parts[0], sums);
            transfer_sum<Clears>(parts[1], sums + site_size);
            sums += pitch;
          });
    }
  }

  /// Goes between a site and its mirror image in b = 0.
  template <int At = 0>
  FDHT_INLINE static void mirror(Real* above, Real* below) {
    constexpr int width = lanes_of<Part>;
    Real* const from = (Analyzes ? above : below) + mirrored_in_b(At) / width * width;
    const Part values = load_as<Part>(from);
    const Part mirrored =
        shuffle(values, values, [](int lane) { return mirrored_in_b(At + lane) % width; });
    if constexpr (Analyzes) {
      store(below + At, mirrored);
    } else {
      store(above + At, load_as<Part>(above + At) + mirrored);
      store(from, Part{});
    }
    if constexpr (At + width < site_size) mirror<At + width>(above, below);
  }

 private:
  /// A site, or as much of one as a vector holds.
  using Part = typename VectorOf<Real, (site_size < lanes<Real> ? site_size : lanes<Real>)>::Type;

  template <bool Clears>
  FDHT_INLINE static void transfer_sum(Part& sum, Real* memory) {
    transfer<Analyzes>(sum, memory);
    if constexpr (Clears) store(memory, Part{});
  }

  /// copy_stair(sums) goes between the registers and memory, for each stair in turn.
  template <class Tile, class Copy>
  FDHT_INLINE static void run(Real* inputs, std::ptrdiff_t stream_pitch, const Real* weights,
                              int taps, const Copy& copy_stair) {
    Tile tile{};
    if constexpr (Analyzes) tile.gather(inputs, stream_pitch, weights, taps);
    FDHT_UNROLL
    for (int stair = 0; stair < Tile::count; ++stair) copy_stair(tile.sums[stair]);
    if constexpr (!Analyzes) tile.spread(inputs, stream_pitch, weights, taps);
  }

  /// Goes between one vector of each plane and the sites that interleave their quads.
  template <int Planes>
  FDHT_INLINE static void copy_quads(Vector<Real> (&quads)[Planes], Real* site) {
    constexpr int in_vector = quads_in_vector(lanes<Real>);
    constexpr int mixed = Planes < in_vector ? Planes : in_vector;
    FDHT_UNROLL
    for (int first = 0; first < Planes; first += mixed) {
      if constexpr (Analyzes) transpose_units<mixed, quad_size>(quads + first);
      FDHT_UNROLL
      for (int i = 0; i < mixed; ++i) {
        constexpr int run = mixed < in_vector ? cell_size : lanes<Real>;
        Real* const memory = site + i * site_size + first * quad_size;
        transfer_runs<Analyzes, run>(quads[first + i], memory, mixed * site_size);
        if constexpr (!Analyzes) store_runs<run>(memory, mixed * site_size, Vector<Real>{});
      }
      if constexpr (!Analyzes) transpose_units<mixed, quad_size>(quads + first);
    }
  }
};

}  // namespace
}  // namespace fdht::detail
