// What the stages read, and the layout of every buffer between them. W is the number of lanes.
//
//   image     [x][y]
//      | columns: taper, FFT along x
//   half      [row block][column][re, im][W values of u]
//      | rows: FFT along y
//   grid      [a][b][cell]: the Hartley spectrum on one octant, with a margin
//      | rings: interpolate to the rings' samples
//   samples   and onwards as in harmonics/rings/tables.hpp, whose radial stage interpolates here
//
// Analysis runs downwards. Synthesis runs the transpose of each stage, upwards.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "harmonics/rings/tables.hpp"
#include "pixels/region.hpp"

namespace fdht::detail {

/// 2W image columns, which one complex FFT transforms together.
struct Strip {
  int first_column;
  Region::Range rows;          ///< The x inside the outer rim.
  std::size_t central_weight;  ///< Where x = 0 is in CartesianTables::weights.
};

/// W values of u. Frequencies and grid indices are both counted from -margin.
struct RowBlock {
  int direct_end;     ///< Fills the first half of cell (u, v) for v below this,
  int swapped_begin;  ///< and the second half of cell (v, u) for v in this range.
  int swapped_end;
};

/// The FFT indices of +k and -k.
struct Frequency {
  int plus, minus;
};

template <class Real>
struct CartesianTables {
  Region region;
  FftPlan<Real> fft;
  std::array<int, 2> origin = {region.origin(0), region.origin(1)};
  Region::Range columns = region.chord(1, 0);  ///< The y inside the outer rim.
  bool is_mirrored = region.offset(0) == 0;    ///< Whether rows x and -x share their weights.
  std::vector<Strip> strips = {};
  Buffer<Real> weights = {};  ///< [strip][x][2W]. Zero marks a pixel outside the region.
  /// For a centre between pixels, the factors that move the spectrum's origin to it. They are
  /// [row block][re, im][W values of u], and [v][re, im].
  Buffer<Real> row_phases = {}, column_phases = {};
  std::vector<RowBlock> blocks = {};
  std::vector<Frequency> frequencies = {};
  std::ptrdiff_t grid_pitch = 0;     ///< Values from one grid row to the next.
  std::vector<int> row_widths = {};  ///< Cells in use on each grid row.
};

/// W adjacent rings. The innermost group is filled up with unused rings.
struct RingGroup {
  int plan;
  int unused_pairs;
  RingOrders kept;
  std::size_t first_footprint, first_column;
};

/// Points at the same angle on two adjacent rings have windows of cells that are at most one row
/// and one column apart. The union is their footprint. If the second window has moved, its last
/// row or column counts as number 0, so that all the others are the same cells for both points.
/// Where a vector holds two cells, the windows are widened to the same columns instead.
template <class Real>
struct RingTables {
  std::vector<AngularPlan<Real>> plans;
  std::vector<RingGroup> groups;
  std::size_t all_columns = 0;  ///< The number of columns of samples, in all groups.
  int rows = 0, columns = 0;    ///< The size of a window, in cells.
  /// [group][angle][pair]: a footprint's first value in the grid, plus the flags below.
  Buffer<std::uint32_t> corners;
  Buffer<Real> weights;  ///< [footprint]: [2 points][column], then [row][2 points].
  /// The first group of each band, and the end. Only adjacent bands share cells.
  std::vector<int> bands;
};

inline constexpr std::uint32_t row_has_moved = 1;
inline constexpr std::uint32_t column_has_moved = 2;

template <class Real>
inline constexpr int most_window_columns = sizeof(Real) == 4 ? 14 : 17;

template <class Real>
struct Tables {
  CartesianTables<Real> cartesian;
  RingTables<Real> rings;
  RadialTables<Real> radial;
};

}  // namespace fdht::detail
