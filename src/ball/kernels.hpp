// The vectorised stages of the ball's transform and rotation, as plain functions.
#pragma once

#include "ball/modes.hpp"
#include "ball/tables.hpp"
#include "simd/dispatch.hpp"

namespace fdht::detail {

/// The stages of one direction. A call of `columns` takes a range of the octant's pixels, one of
/// `slices` a pair of slices, and one of `orders` a block of orders.
template <class Real, class Voxel, class Coefficient>
struct BallStages {
  void (*columns)(const SliceTables<Real>&, std::size_t begin, std::size_t end, Voxel* volume,
                  Real* folded);
  void (*slices)(const SliceTables<Real>&, std::size_t, Real* folded, Real* points,
                 const BallScratch<Real>&);
  void (*orders)(const BallTables<Real>&, std::size_t, Real* points, Coefficient* coefficients,
                 const BallScratch<Real>&);
};

/// Returns the distance between the rows of Wigner's d^l(π/2), which holds the orders from 0 up.
/// Each row ends in zeros.
constexpr int quarter_turn_pitch(int degree) { return round_up(degree + 1, 32) + 16; }

/// The multiplets of one degree, and three turns about z with a quarter turn about y between them.
template <class Real>
struct DegreeRotation {
  const Multiplet* multiplets;
  int count;
  const Real* quarter_turn;
  const Real* turns[3];  ///< [order][cosine, sine]
};

/// Returns the number of values in the scratch space of BallFunctions::rotate.
constexpr std::size_t rotation_scratch_size(int degree, int multiplets) {
  return std::size_t{4} * round_up(multiplets, group_rows) * quarter_turn_pitch(degree);
}

template <class Real>
struct BallFunctions {
  BallStages<Real, const Real, Real> analysis;
  BallStages<Real, Real, const Real> synthesis;
  void (*quarter_turn)(int degree, Real* matrix);
  /// Rotates the coefficients of one degree. It may work in place.
  void (*rotate)(const DegreeRotation<Real>&, const Real* in, Real* out, Real* scratch);
};

struct BallKernels : ForBothPrecisions<BallFunctions> {
  static const BallKernels baseline, avx2, avx512;
};

}  // namespace fdht::detail
