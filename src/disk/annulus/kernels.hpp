// The vectorised stages of the annulus's engine, as plain functions.
#pragma once

#include "disk/annulus/tables.hpp"
#include "simd/dispatch.hpp"

namespace fdht::detail {

/// `line` holds a panel's FFT and one more entry.
template <class Real>
struct AnnulusStages {
  /// This adds to the cells.
  void (*spread)(const PanelPixels<Real>&, const Real* image, Real* cells);
  void (*gather)(const PanelPixels<Real>&, const Real* cells, Real* image);
  void (*analyze_angles)(const PanelAngles<Real>&, const RadialTables<Real>&, const Real* cells,
                         Real* line, Real* beta);
  void (*synthesize_angles)(const PanelAngles<Real>&, const RadialTables<Real>&, Real* beta,
                            Real* line, Real* cells);
  /// These add to their outputs. The disk's cosines and sines are padded to whole vectors.
  void (*from_disk)(const MixingRows<Real>&, const Real* cosines, const Real* sines,
                    Real* coefficients);
  void (*to_disk)(const MixingRows<Real>&, const Real* coefficients, Real* cosines, Real* sines);
};

struct AnnulusKernels : ForBothPrecisions<AnnulusStages> {
  static const AnnulusKernels baseline, avx2, avx512;
};

}  // namespace fdht::detail
