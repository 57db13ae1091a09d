// The vectorised stages of the transform, as plain functions.
#pragma once

#include <cstddef>

#include "disk/polar/tables.hpp"
#include "simd/dispatch.hpp"
#include "support/readahead.hpp"

namespace fdht::detail {

/// The stages of one direction. Each call does the numbered part of its stage: a strip, a row
/// block, a ring group or an order block. `scratch` holds one FFT line and one more entry.
template <class Real, class Pixel>
struct Stages {
  void (*columns)(const CartesianTables<Real>&, std::size_t, Pixel* image, Real* half,
                  Real* scratch);
  void (*rows)(const CartesianTables<Real>&, std::size_t, Real* half, Real* grid, Real* scratch);
  void (*rings)(const Tables<Real>&, std::size_t, Real* grid, Real* beta, Real* scratch, Readahead);
  void (*radial)(const RadialTables<Real>&, std::size_t, Real* beta, Real* staged);
};

template <class Real>
struct Directions {
  Stages<Real, const Real> analysis;
  Stages<Real, Real> synthesis;
};

struct PolarKernels : ForBothPrecisions<Directions> {
  static const PolarKernels baseline, avx2, avx512;
};

}  // namespace fdht::detail
