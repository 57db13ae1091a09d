// The vectorised products with the matrices of disk/annulus/mixing.hpp, as plain functions.
#pragma once

#include <vector>

#include "simd/dispatch.hpp"

namespace fdht::detail {

/// A function of the annulus, as a sum of adjacent ones of the disk.
struct MixingRow {
  int plus, minus;
  int first, vectors;  ///< It takes W times `vectors` of them, from a multiple of W on.
};

/// The rows of one order.
template <class Real>
struct MixingRows {
  std::vector<MixingRow> rows;
  Buffer<Real> weights;  ///< [row][function of the disk]
};

template <class Real>
struct MixingStages {
  /// These add to their outputs. The disk's cosines and sines are padded to whole vectors.
  void (*from_disk)(const MixingRows<Real>&, const Real* cosines, const Real* sines,
                    Real* coefficients);
  void (*to_disk)(const MixingRows<Real>&, const Real* coefficients, Real* cosines, Real* sines);
};

struct MixingKernels : ForBothPrecisions<MixingStages> {
  static const MixingKernels baseline, avx2, avx512;
};

}  // namespace fdht::detail
