// The vectorised stages of the Hankel engine, as plain functions.
#pragma once

#include "harmonics/hankel/tables.hpp"
#include "simd/dispatch.hpp"
#include "support/readahead.hpp"

namespace fdht::detail {

/// The stages of one direction, for a `count` from images_in_turn. `line` holds the longest FFT and
/// one more entry.
template <class Real, class Pixel>
struct HankelStages {
  void (*fold)(const FoldTables&, int count, Pixel* images, Real* pixels);
  void (*annuli)(const HankelTables<Real>&, int count, Real* pixels, Real* beta, Real* cells,
                 Real* line, Readahead);
  void (*radial)(const RadialTables<Real>&, int count, Real* beta, Real* staged);
};

template <class Real>
struct HankelDirections {
  HankelStages<Real, const Real> analysis;
  HankelStages<Real, Real> synthesis;
};

struct HankelKernels : ForBothPrecisions<HankelDirections> {
  static const HankelKernels baseline, avx2, avx512;
};

}  // namespace fdht::detail
