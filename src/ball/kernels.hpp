// The vectorised stages of the ball's transform and rotation, as plain functions.
#pragma once

#include "ball/modes.hpp"
#include "ball/tables.hpp"
#include "simd/dispatch.hpp"

namespace fdht::detail {

/// The stages of one direction: for some pixels of the octant, a pair of slices, and a block.
template <class Real, class Voxel, class Coefficient>
struct BallStages {
  void (*columns)(const SliceTables<Real>&, std::size_t begin, std::size_t end, Voxel* volume,
                  Real* folded);
  void (*slices)(const SliceTables<Real>&, std::size_t, Real* folded, Real* points,
                 const BallScratch<Real>&);
  void (*orders)(const BallTables<Real>&, std::size_t, Real* points, Coefficient* coefficients,
                 const BallScratch<Real>&);
};

/// Wigner's d^l(π/2), for orders from 0 up. Its rows are this far apart, and end in zeros.
constexpr int quarter_turn_pitch(int degree) { return round_up(degree + 1, 32) + 16; }

/// The multiplets of one degree, and three turns about z with a quarter turn about y between them.
template <class Real>
struct DegreeRotation {
  const Multiplet* multiplets;
  int count;
  const Real* quarter_turn;
  const Real* turns[3];  ///< [order][cosine, sine]
};

/// The scratch space of BallFunctions::rotate.
constexpr std::size_t rotation_scratch_size(int degree, int multiplets) {
  return std::size_t{4} * round_up(multiplets, group_rows) * quarter_turn_pitch(degree);
}

template <class Real>
struct BallFunctions {
  BallStages<Real, const Real, Real> analysis;
  BallStages<Real, Real, const Real> synthesis;
  void (*quarter_turn)(int degree, Real* matrix);
  /// It may work in place.
  void (*rotate)(const DegreeRotation<Real>&, const Real* in, Real* out, Real* scratch);
};

struct BallKernels : ForBothPrecisions<BallFunctions> {
  static const BallKernels baseline, avx2, avx512;
};

}  // namespace fdht::detail
