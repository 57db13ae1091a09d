// The vectorised stages of the panel engine, as plain functions.
#pragma once

#include "disk/panels/tables.hpp"
#include "simd/dispatch.hpp"

namespace fdht::detail {

/// `line` holds a panel's FFT and one more entry.
template <class Real>
struct PanelStages {
  /// These two add to their outputs.
  void (*spread)(const PanelPixels<Real>&, const Real* image, Real* cells);
  void (*gather)(const PanelPixels<Real>&, const Real* cells, Real* image);
  void (*analyze_angles)(const PanelAngles<Real>&, const RadialTables<Real>&, const Real* cells,
                         Real* line, Real* beta);
  void (*synthesize_angles)(const PanelAngles<Real>&, const RadialTables<Real>&, Real* beta,
                            Real* line, Real* cells);
};

struct PanelKernels : ForBothPrecisions<PanelStages> {
  static const PanelKernels baseline, avx2, avx512;
};

}  // namespace fdht::detail
