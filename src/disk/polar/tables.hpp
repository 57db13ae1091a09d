// What the stages read, and the layout of every buffer between them. W is the number of lanes.
//
//   image     [x][y]
//      | columns: taper, FFT along x
//   half      [row block][column][re, im][W values of u]
//      | rows: FFT along y
//   grid      [a][b][8]: the Hartley spectrum H on one octant, with a margin. A cell holds H at
//      |      (a, b), (-a, b), (a, -b), (-a, -b), then at the same four with a and b swapped.
//      | rings: interpolate to a polar grid, FFT in angle
//   beta      [order block][ring][cosine, sine][W orders]
//      | radial: interpolate to the Bessel zeros
//   staged    [radial group][cosine, sine][W orders]
//      | reorder
//   coefficients
//
// Analysis runs downwards. Synthesis runs the transpose of each stage, upwards.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "pixels/disk.hpp"
#include "simd/fft_plan.hpp"
#include "support/buffer.hpp"

namespace fdht::detail {

inline constexpr int cell_size = 8;

/// 2W image columns, which one complex FFT transforms together.
struct Strip {
  int first_column;
  int half_height;           ///< The largest |x| inside the disk.
  std::size_t first_weight;  ///< Into CartesianTables::weights.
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
  Disk disk;
  FftPlan<Real> fft;
  std::vector<Strip> strips = {};
  Buffer<Real> weights = {};  ///< [strip][|x|][2W]. Zero marks a pixel outside the disk.
  std::vector<RowBlock> blocks = {};
  std::vector<Frequency> frequencies = {};
  std::ptrdiff_t grid_pitch = 0;     ///< Values from one grid row to the next.
  std::vector<int> row_widths = {};  ///< Cells in use on each grid row.
};

/// What all rings with the same number of angles share.
template <class Real>
struct AngularPlan {
  FftPlan<Real> fft;  ///< Two real samples make one complex value.
  /// [order][4]: complex factors for the FFT's outputs at +n and -n.
  std::vector<Real> factors;
};

/// W adjacent rings. The innermost group is filled up with unused rings.
struct RingGroup {
  int plan;
  int unused_pairs;
  int orders;  ///< Orders from this one up are zero here, or not needed.
  int blocks;  ///< Order blocks that hold these rings.
  std::size_t first_footprint;
};

/// Points at the same angle on two adjacent rings have windows of cells that are at most one row
/// and one column apart. The union is their footprint. If the second window has moved, its last
/// row or column counts as number 0, so that all the others are the same cells for both points.
/// Where a vector holds two cells, the windows are widened to the same columns instead.
template <class Real>
struct RingTables {
  std::vector<AngularPlan<Real>> plans;
  std::vector<RingGroup> groups;
  int rows = 0, columns = 0;  ///< Of a window, in cells.
  /// [group][angle][pair]: a footprint's first value in the grid, plus the flags below.
  Buffer<std::uint32_t> corners;
  Buffer<Real> weights;  ///< [footprint]: [row][2 points], then [2 points][column].
  /// The first group of each band, and the end. Only adjacent bands share cells.
  std::vector<int> bands;
};

inline constexpr std::uint32_t row_has_moved = 1;
inline constexpr std::uint32_t column_has_moved = 2;

template <class Real>
inline constexpr int most_window_columns = sizeof(Real) == 4 ? 14 : 17;

/// Up to W zeros, one for each order of a block, that read the same rings.
struct RadialGroup {
  int first_ring;
  int taps;
};

/// W adjacent orders.
struct OrderBlock {
  int first_ring;         ///< Beta holds no ring before this one,
  std::ptrdiff_t origin;  ///< but this is where ring 0 would be.
  std::size_t first_group;
  std::size_t end_group;
  std::size_t first_weight;
};

template <class Real>
struct RadialTables {
  int rings = 0;  ///< A multiple of W, since it counts the unused ones.
  std::size_t beta_size = 0;
  std::vector<OrderBlock> blocks;
  std::vector<RadialGroup> groups;
  Buffer<Real> weights;         ///< [group][tap][W orders]
  Buffer<std::uint32_t> slots;  ///< Where each coefficient is staged.
};

template <class Real>
struct Tables {
  CartesianTables<Real> cartesian;
  RingTables<Real> rings;
  RadialTables<Real> radial;
};

}  // namespace fdht::detail
