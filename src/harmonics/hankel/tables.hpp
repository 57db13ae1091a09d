// What the stages read, and the layout of every buffer between them. W is the number of lanes.
//
//   image     [x][y]
//      | fold
//   pixels    [pixel of the first octant][image][cell], from the centre outwards
//      | annuli: spread each pixel over nearby rings and angles
//   cells     [image][column][ring of one annulus][cell]: one octant of angles, with a margin
//      | transpose
//   samples   and onwards as in harmonics/rings/tables.hpp, with a Hankel transform as radial stage
//
// Analysis runs downwards. Synthesis runs the transpose of each stage, upwards.
//
// The radial matrices also undo the kernel's blur. Unlike the polar engine, this needs no FFT in
// two dimensions, and interpolates about half as many points. But the matrices grow as L³, so it is
// faster only while they stay in the cache.
#pragma once

#include <algorithm>
#include <bit>
#include <span>

#include "harmonics/rings/tables.hpp"
#include "pixels/disk.hpp"

namespace fdht::detail {

/// Returns the most images that share one pass over the tables. Each needs six registers for its
/// sums in the radial stage, and the weights need some too.
constexpr int images_at_once(int registers) { return registers / 8; }

/// Returns how many of the images that are left go together: a power of two.
constexpr int images_in_turn(std::size_t left, int most) {
  return static_cast<int>(std::bit_floor(std::min<std::size_t>(left, most)));
}

// A larger tile would share more loads, but hold more zeros at the edges of the windows.
inline constexpr int tile_rings = 2;
inline constexpr int tile_columns = 2;
inline constexpr int tile_size = tile_rings * tile_columns;
/// The number of zeros of each order in a radial group.
inline constexpr int zeros_in_group = 3;

/// A pixel of the first octant, with its mirror images.
struct OctantPixel {
  int a, b;
  int squared_radius() const { return a * a + b * b; }
  /// Returns its angle, as a share of a whole turn.
  Extended turns() const { return extended::atan2(b, a) / (2 * extended::pi); }
  /// Returns how often its cell holds each distinct mirror image.
  int copies() const { return a == 0 ? cell_size : b == 0 || b == a ? 2 : 1; }
};

struct FoldTables {
  std::size_t bytes() const { return bytes_of(pixels, lengths, places, on_diagonal, on_axis); }

  /// Where the disk lies in an image.
  struct Frame {
    std::ptrdiff_t pitch, centre;
    std::size_t pixels;
  };

  Disk disk;
  Frame frame = {};                      ///< The ball does without it.
  std::vector<OctantPixel> pixels = {};  ///< In the order of their cells.
  std::vector<int> lengths = {};         ///< For each |x|, the number of |y| inside the disk.
  /// [|x|][|y|]: where the pixels (±x, ±y) go. On the diagonal, both halves of a cell do.
  std::vector<std::uint32_t> places = {};
  std::vector<std::uint32_t> on_diagonal = {}, on_axis = {};  ///< The offsets of these cells.
  /// The length of the pixels' buffer.
  std::size_t size = 0;
};

/// Spreading is a sparse matrix, stored as a dense row for each tile and each pixel that reaches
/// it.
struct Tile {
  std::uint32_t corner;  ///< Its offset in the buffer of cells.
  int pixels;
};

/// W adjacent rings, which have the same angles.
struct Annulus {
  int plan;
  RingOrders kept;
  /// Tiles are sorted by their number of pixels, which makes that loop predictable.
  std::size_t first_tile, end_tile;
  std::size_t first_entry;
  std::size_t end_pixel;  ///< It reaches no pixel from this one on.
};

template <class Real>
struct AnnulusTables {
  std::size_t bytes() const {
    std::size_t total = bytes_of(annuli, tiles, sources, weights);
    for (const AngularPlan<Real>& plan : plans) total += plan.bytes();
    return total;
  }
  /// Returns the number of values in the longest FFT, with one more entry.
  std::size_t line_size(int lanes) const {
    int longest = 0;
    for (const AngularPlan<Real>& plan : plans) longest = std::max(longest, plan.fft.length);
    return (longest + 1) * std::size_t{2} * lanes;
  }
  [[gnu::always_inline]] std::span<const Tile> tiles_of(const Annulus& annulus) const {
    return {tiles.data() + annulus.first_tile, tiles.data() + annulus.end_tile};
  }

  int margin = 0;  ///< Columns on each side of the octant. The last tile may reach beyond them.
  std::size_t cells_size = 0;
  std::vector<AngularPlan<Real>> plans;
  std::vector<Annulus> annuli;
  std::vector<Tile> tiles;
  Buffer<std::uint32_t> sources;  ///< [entry]: a place in the pixels.
  Buffer<Real> weights;           ///< [entry][column][ring]
};

template <class Real>
struct HankelTables {
  FoldTables fold;
  AnnulusTables<Real> annuli;
  RadialTables<Real> radial;
};

}  // namespace fdht::detail
