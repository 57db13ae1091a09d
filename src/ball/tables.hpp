// What the stages read, and the layout of every buffer between them. W is the number of lanes, and
// a block is W adjacent orders m. See "Volumes" in docs/algorithm.md.
//
//   volume     [x][y][z]
//      | columns: fold each slice as the disk's Hankel engine does
//   folded     [|z|][north, south][pixel of the first octant][cell]
//      | slices: that engine's annuli, which give beta; then from its rings to fewer nodes
//   points     [block][node of any slice][north, south][cosine, sine][W orders]
//      | shells: spread each node over nearby radii and polar angles, and take an FFT in that angle
//   series     [parity of the frequency][frequency / 2][2 shells][cosine, sine][W orders]
//      | Legendre: each P_lm is a sum of those waves
//   harmonics  [degree][shell][cosine, sine][W orders]
//      | radial: a matrix of j_l for each degree
//   coefficients
//
// From the points on, each block is a task of its own. Analysis runs downwards. Synthesis runs the
// transpose of each stage, upwards.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "harmonics/hankel/tables.hpp"

namespace fdht::detail {

// These shapes keep twelve sums in registers.
inline constexpr int group_rows = 3;
inline constexpr int group_vectors = 4;
inline constexpr int roots_in_group = 6;

/// The two slices at ±z. The central slice has an empty twin.
struct SlicePair {
  std::size_t origin;  ///< In the folded buffer.
  std::size_t inside;  ///< Each slice has this many values from the ball,
  std::size_t stride;  ///< then zeros as far as its annuli reach.
  int annuli;
  int end_ring;
  int resampler;
  std::size_t first_node;  ///< Into SliceTables::ranks.
};

/// Interpolates from a slice's nodes to its rings, and sharpens by as much as the rings blur.
template <class Real>
struct Resampler {
  int groups;  ///< Of nodes, from the outermost in.
  int rings;
  Buffer<Real> weights;  ///< [group][ring][node][for even orders, for odd ones]
};

/// Near the axis high orders vanish, so a block has only the outer rings and nodes.
struct BlockPoints {
  int first_ring;
  std::uint32_t count;
  std::size_t origin;  ///< In the points.
};

inline constexpr std::uint32_t no_node = UINT32_MAX;

template <class Real>
struct SliceTables {
  std::size_t bytes() const;

  /// Of its radial tables, only the layout of beta is set.
  HankelTables<Real> disk;
  std::vector<int> half_heights = {};     ///< For each pixel, the largest |z| inside the ball.
  std::vector<std::size_t> origins = {};  ///< Of each slice, from the lowest z up.
  std::vector<SlicePair> pairs = {};
  std::vector<Resampler<Real>> resamplers = {};
  /// [pair][node]: its place among all nodes, from the farthest from the axis in; or no_node.
  Buffer<std::uint32_t> ranks = {};
  std::vector<BlockPoints> blocks = {};
  std::size_t folded_size = 0, points_size = 0;
};

/// What shells with the same number of polar angles share. Those angles are π(t + ½)/length. With
/// each odd t mirrored to a negative angle, one FFT of that length gives the cosine series that
/// even orders need, and the sine series of the odd ones.
template <class Real>
struct MeridianPlan {
  struct Sample {
    int place;        ///< Before the FFT.
    int is_mirrored;  ///< Then odd orders change sign.
  };

  FftPlan<Real> fft;
  std::vector<Sample> samples = {};  ///< [column][north, south]
  /// [frequency][re, im][for even orders, for odd ones]
  std::vector<Real> factors = {};
};

/// Adjacent polar angles of one shell, with the nodes that reach them, by rising rank.
struct ShellTile {
  std::uint32_t first_entry;
  int nodes;
  int first_column;
};

struct ShellPair {
  int plan;
  int degrees;  ///< Those from this one up are too faint here.
  /// Of both shells, and the end. Each shell's are sorted by their first rank.
  std::size_t first_tiles[3];
};

template <class Real>
struct ShellTables {
  std::size_t bytes() const;

  std::vector<MeridianPlan<Real>> plans;
  std::vector<ShellPair> pairs;
  std::vector<ShellTile> tiles;
  Buffer<std::uint32_t> ranks;  ///< [entry]
  Buffer<Real> weights;         ///< [entry][column]
};

/// The degrees l, l + 2 and l + 4 of one block, which have waves of the same parity.
struct LegendreGroup {
  int terms;
  std::size_t first_weight;
};

/// Adjacent zeros of one degree.
struct RootGroup {
  int first_shell;
  int roots;
  std::uint32_t firsts[roots_in_group];  ///< Their coefficients of order 0.
  std::size_t first_weight;
};

struct Degree {
  int first_shell;  ///< Of all that the Legendre stage writes.
  std::size_t first_group, end_group;
};

template <class Real>
struct DegreeTables {
  std::size_t bytes() const;

  int shells = 0;
  int pitch = 0;  ///< In shells, from one degree of the harmonics to the next.
  /// [block][parity][group], and where each of those lists starts.
  std::vector<LegendreGroup> legendre_groups;
  std::vector<std::size_t> legendre_starts;
  Buffer<Real> legendre_weights;  ///< [group][term][degree][W orders]
  std::vector<Degree> degrees;
  std::vector<RootGroup> root_groups;
  Buffer<Real> radial_weights;  ///< [group][shell][root]
};

/// The last Legendre group may reach this far past the last degree.
inline constexpr int spare_degrees = 2 * (group_rows - 1);

template <class Real>
struct BallTables {
  SliceTables<Real> slices;
  ShellTables<Real> shells;
  DegreeTables<Real> degrees;
};

/// What one thread works in.
template <class Real>
struct BallScratch {
  Real *line, *cells, *beta, *series, *harmonics;
};

}  // namespace fdht::detail
