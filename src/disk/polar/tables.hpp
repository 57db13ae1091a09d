// What the stages read, and the layout of every buffer between them. W is the number of lanes.
//
//   image     [x][y]
//      | strips: taper, FFT along y
//   half      [block][x][re, im][W values of u]
//      | blocks: FFT along x
//   grid      [image][plane][column][b][W]: the Hartley spectrum on one octant, with a margin
//      | chords: interpolate along b
//   chords    [chord][a][site]: the spectrum on lines of constant b, across one bundle of rings
//      | crossings: interpolate along a
//   crossings [ring][chord][site]: the spectrum where a chord crosses a ring
//      | arcs: smooth along each ring, at even angles
//   cells     [group][angle][ring][site]
//      | transpose
//   samples   and onwards as in harmonics/rings/tables.hpp, whose radial stage interpolates here
//
// A cell's two quads lie in two planes, since different blocks fill them. A column is one vector
// wide, and holds the quads of adjacent a. A site is the cells of the images that go together.
//
// As in any non-uniform FFT, interpolating with a small kernel multiplies the image by a smooth
// taper, so the image is divided by that first. The Hartley spectrum, Σ f (cos + sin)(x·ξ), keeps
// the arithmetic real. Its octant has a ≥ b, and one set of weights serves (±u, ±v) and (±v, ±u). A
// wider kernel costs little in one dimension, so the padding is only about 1.3 at the default eps,
// which shortens the FFTs and leaves fewer rings. A bundle stays in the cache from the grid to its
// part of the radial stage.
//
// Analysis runs downwards. Synthesis runs the transpose of each stage, upwards.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "harmonics/rings/tables.hpp"
#include "pixels/region.hpp"

namespace fdht::detail {

/// 2W rows of the image, which one complex FFT transforms together.
struct Strip {
  int first_row;
  Region::Range columns;       ///< The y inside the outer rim.
  std::size_t central_weight;  ///< Where y = 0 is in CartesianTables::weights.
};

/// W values of u, the frequency along y. The frequency along x is v. They are counted from -margin,
/// as a and b are.
struct Block {
  int end_b;    ///< It fills a = u in the second plane, for b = v below this,
  int first_a;  ///< and b = u in the first plane, for a = v in this range.
  int end_a;
};

/// Returns how many quads a vector holds, or 1 if it holds less.
constexpr int quads_in_vector(int lanes) { return lanes < quad_size ? 1 : lanes / quad_size; }

/// Returns which u of a block is in a lane. Transposing then leaves adjacent ones in a vector.
constexpr int frequency_in_lane(int lane, int lanes) {
  return lane % quad_size * quads_in_vector(lanes) + lane / quad_size;
}

/// The FFT indices of +k and -k.
struct Frequency {
  int plus, minus;
};

/// The values from one column to the next, and from one plane to the next.
struct GridShape {
  std::ptrdiff_t pitch = 0, plane_size = 0;
};

/// Synthesis clears the grid just before it adds to it, in slabs of this many b of one column.
inline constexpr int slab_size = 4;

template <class Real>
struct CartesianTables {
  std::size_t bytes() const {
    return fft.bytes() + bytes_of(strips, weights, u_phases, v_phases, blocks, frequencies);
  }

  Region region;
  FftPlan<Real> fft;
  std::array<int, 2> origin = {region.origin(0), region.origin(1)};
  Region::Range rows = region.chord(0, 0);   ///< The x inside the outer rim.
  bool is_mirrored = region.offset(1) == 0;  ///< Whether y and -y share their weights.
  std::vector<Strip> strips = {};
  Buffer<Real> weights = {};  ///< [strip][y][2W]. Zero marks a pixel outside the region.
  /// For a centre between pixels, the factors that move the spectrum's origin to it. They are
  /// [block][re, im][W values of u], and [v][re, im].
  Buffer<Real> u_phases = {}, v_phases = {};
  std::vector<Block> blocks = {};
  std::vector<Frequency> frequencies = {};
  int margin = 0;  ///< The number of negative frequencies.
  GridShape grid = {};
};

/// Each pass of the interpolation makes this many adjacent sums at a time, which are called stairs.
/// They have the same number of taps, and each starts one input after the one before, so that they
/// share most of their loads. Their weights are stored as [input][stair that reads it].
inline constexpr int stairs = 4;

/// This many images are interpolated together, so that they share the loads of the weights. More
/// would outgrow the cache.
inline constexpr int images_together = 2;

/// Adjacent chords, one for each stair.
struct ChordTile {
  std::uint32_t corner;  ///< Where its first input is in a plane.
  int columns;
  int end_slab;  ///< In the bundle's list.
  int taps, crossing_taps;
  int first_ring;     ///< The rings before this one have ended.
  int complete_arcs;  ///< Analysis can do the arcs before this one after this tile.
  int begun_arcs;     ///< Synthesis must do those before this one first.
};

/// Adjacent angles, one for each stair, on a group's rings.
struct Arc {
  int group;  ///< Counted within the bundle.
  int first_angle;
  int taps;
};

/// A sample near the origin. It has a chord of its own, and so needs no arc.
struct Point {
  std::uint32_t corner;
  int skipped;  ///< The sites on its chord before its first input.
};

/// W adjacent rings. The innermost group is filled up with unused rings.
struct RingGroup {
  int plan;
  int unused;
  RingOrders kept;
};

/// Adjacent groups that share their chords, or one group of points. The lists are in the order of
/// their use.
template <class Real>
struct Bundle {
  std::size_t bytes() const {
    return bytes_of(tiles, arcs, points, crossing_starts, arc_starts, chord_weights, arc_weights,
                    fresh_slabs);
  }

  [[gnu::always_inline]] int chord_sites() const { return stairs * chord_pitch; }
  [[gnu::always_inline]] int crossing_sites(int lanes) const {
    return groups * lanes * ring_pitch + stairs * static_cast<int>(tiles.size());
  }

  int first_group, groups;
  int most_angles = 0;      ///< Of any group, in the octant and in whole stairs.
  int mirrored_chords = 0;  ///< Arcs reach this many chords below b = 0.
  /// The sites from one ring's crossings to the next one's. Only a few of them are in use at a
  /// time, so the rings overlap in their buffer.
  int ring_pitch = 0;
  int chord_pitch = 0;  ///< The sites from one chord of a tile to the next.
  std::vector<ChordTile> tiles = {};
  std::vector<Arc> arcs = {};
  std::vector<Point> points = {};                  ///< [angle][ring]
  std::vector<std::int16_t> crossing_starts = {};  ///< [tile][rings / stairs][chord]: a site.
  std::vector<std::int16_t> arc_starts = {};       ///< [arc][ring]: a chord.
  /// For each tile or point, the weights of its chords and then those of its crossings.
  Buffer<Real> chord_weights = {};
  Buffer<Real> arc_weights = {};
  std::vector<std::uint32_t> fresh_slabs = {};  ///< Those that no earlier bundle adds to.
};

template <class Real>
struct RingTables {
  std::size_t bytes() const {
    std::size_t total = bytes_of(groups, bundles, bands, idle_slabs);
    for (const AngularPlan<Real>& plan : plans) total += plan.bytes();
    for (const Bundle<Real>& bundle : bundles) total += bundle.bytes();
    return total;
  }

  std::vector<AngularPlan<Real>> plans;
  std::vector<RingGroup> groups;
  std::vector<Bundle<Real>> bundles;
  int point_taps = 0;
  /// The first bundle of each band, and the end. Only adjacent bands share cells, and the even band
  /// adds to those first.
  std::vector<int> bands;
  std::vector<std::uint32_t> idle_slabs;  ///< Those that a block reads, and no bundle adds to.
};

/// The buffers of one thread. `line` holds the longest FFT, and one more entry.
template <class Real>
struct ThreadScratch {
  Real *line, *chords, *crossings, *cells;
};

/// A radial group has this many zeros of each order, which share their loads of beta.
inline constexpr int zeros_in_window = 2;

/// The part of the radial stage that goes with a bundle: the radial groups that end on its rings.
/// One thread takes the two in turn, so that beta and the staged coefficients stay in the cache.
struct Section {
  RingRange rings;
  int first_read = rings.begin;  ///< The first ring that it or a later section reads.
  std::vector<GroupRange> blocks = {};
  std::size_t end_staged = 0;
  /// Analysis can unstage the runs before `complete_runs` after this section. Synthesis must first
  /// stage those before `begun_runs`, which lie before `begun_staged`.
  std::size_t complete_runs = 0, begun_runs = 0, begun_staged = 0;
};

template <class Real>
struct Tables {
  std::size_t bytes() const {
    return cartesian.bytes() + rings.bytes() + radial.bytes() +
           sections.size() * (sizeof(Section) + bytes_of(sections[0].blocks));
  }

  CartesianTables<Real> cartesian;
  RingTables<Real> rings = {};
  RadialTables<Real> radial = {};
  std::vector<Section> sections = {};  ///< One for each bundle.
};

}  // namespace fdht::detail
