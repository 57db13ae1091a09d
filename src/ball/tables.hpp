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
//
// The slices and the shells cost O(N³ log N). The nodes and the Legendre and radial stages are
// dense products, which cost O(N⁴). One table of the P_lm serves every shell.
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
  std::size_t origin;  ///< Its offset in the folded buffer.
  std::size_t inside;  ///< The number of a slice's values that lie inside the ball.
  std::size_t stride;  ///< The number with the zeros that follow, as far as its annuli reach.
  int annuli;
  int end_ring;
  int resampler;
  std::size_t first_node;  ///< An index into SliceTables::ranks.
};

/// Interpolates from a slice's nodes to its rings, and undoes the blur of the rings' kernel.
template <class Real>
struct Resampler {
  int groups;  ///< The number of groups of nodes. The outermost comes first.
  int rings;
  Buffer<Real> weights;  ///< [group][ring][node][for even orders, for odd ones]
};

/// Near the axis high orders vanish, so a block has only the outer rings and nodes.
struct BlockPoints {
  int first_ring;
  std::uint32_t count;
  std::size_t origin;  ///< Its offset in the buffer of points.
};

inline constexpr std::uint32_t no_node = UINT32_MAX;

template <class Real>
struct SliceTables {
  std::size_t bytes() const;

  /// The disk's tables for one slice. In `disk.radial`, only the layout of beta is set.
  HankelTables<Real> disk;
  std::vector<int> half_heights = {};     ///< For each pixel, the largest |z| inside the ball.
  std::vector<std::size_t> origins = {};  ///< Each slice's offset, from the lowest z up.
  std::vector<SlicePair> pairs = {};
  std::vector<Resampler<Real>> resamplers = {};
  /// [pair][node]: its rank, or no_node. Rank 0 is the node that is farthest from the axis.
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
    int place;        ///< Its index in the FFT's input.
    int is_mirrored;  ///< If so, odd orders change sign.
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
  int degrees;  ///< Degrees from this one up are negligible on these shells.
  /// The first tile of each shell, and then the end. A shell's tiles are sorted by their first
  /// rank.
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
  std::uint32_t firsts[roots_in_group];  ///< The index of each one's coefficient of order 0.
  std::size_t first_weight;
};

struct Degree {
  int first_shell;  ///< The first shell that the Legendre stage writes.
  std::size_t first_group, end_group;
};

template <class Real>
struct DegreeTables {
  std::size_t bytes() const;

  int shells = 0;
  int pitch = 0;  ///< The shells from one degree of the harmonics to the next.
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

/// One thread's buffers.
template <class Real>
struct BallScratch {
  Real *line, *cells, *beta, *series, *harmonics;
};

}  // namespace fdht::detail
