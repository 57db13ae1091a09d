// The vectorised stages of the transform, as plain functions.
#pragma once

#include <cstddef>

#include "disk/polar/tables.hpp"
#include "simd/dispatch.hpp"

namespace fdht::detail {

/// The stages of one direction. Each call does the numbered part of its stage: a strip, a block of
/// frequencies, a bundle, or a section's block of orders. The last two take up to images_together
/// images.
template <class Real, class Pixel>
struct Stages {
  void (*strip)(const CartesianTables<Real>&, std::size_t, Pixel* image, Real* half, Real* line);
  void (*block)(const CartesianTables<Real>&, std::size_t, Real* half, Real* grid, Real* line);
  void (*bundle)(const Tables<Real>&, std::size_t, int images, Real* grid, Real* beta,
                 const ThreadScratch<Real>&);
  void (*radial)(const RadialTables<Real>&, const Section&, std::size_t, int images, Real* beta,
                 Real* staged);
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
