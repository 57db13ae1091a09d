// The vector code as plain functions, in one version for each instruction set.
#pragma once

#include <cstddef>
#include <string_view>
#include <vector>

#include "disk/polar/tables.hpp"
#include "simd/dft_plan.hpp"

namespace fdht::detail {

/// The stages of one direction. Each call does the numbered part of its stage: a strip, a row
/// block, a ring group or an order block. `scratch` holds one FFT line and one more entry.
template <class Real, class Pixel>
struct Stages {
  void (*columns)(const CartesianTables<Real>&, std::size_t, Pixel* image, Real* half,
                  Real* scratch);
  void (*rows)(const CartesianTables<Real>&, std::size_t, Real* half, Real* grid, Real* scratch);
  void (*rings)(const Tables<Real>&, std::size_t, Real* grid, Real* beta, Real* scratch);
  void (*radial)(const RadialTables<Real>&, std::size_t, Real* beta, Real* staged);
};

/// The function scale exp(-decay x²) sin π(constant + quadratic x² + quartic x⁴).
struct Chirp {
  double constant, quadratic, quartic, decay, scale;
};

template <class Real>
struct Kernels {
  int lanes;
  int registers;
  Stages<Real, const Real> analysis;
  Stages<Real, Real> synthesis;
  void (*chirp)(const Chirp&, const double* arguments, std::size_t count, Real* out);
  /// In place, on [entry][re, im][W lanes].
  void (*fft)(const FftPlan<Real>&, Real* line);
  /// The DFT of one strip of W columns, which it writes as W rows.
  void (*dft_strip)(const DftPlan<Real>&, std::size_t, Planes<Real> in, Planes<Real> out,
                    Real* scratch);
};

inline constexpr int gram_tile = 8;

struct InstructionSet {
  std::string_view name;
  Kernels<float> for_float;
  Kernels<double> for_double;
  /// Adds Σ x xᵀ over `count` samples to the tiles on and below the diagonal. `samples` is
  /// [tile][sample][8], and `sums` is [tile row][tile column ≤ tile row][8][8].
  void (*add_gram)(const double* samples, int tiles, int count, double* sums);

  template <class Real>
  const Kernels<Real>& kernels() const {
    if constexpr (sizeof(Real) == sizeof(float)) {
      return for_float;
    } else {
      return for_double;
    }
  }
};

/// Those that this CPU can run, fastest first.
std::vector<const InstructionSet*> supported_instruction_sets();

/// The fastest, unless the environment variable FDHT_ISA names another.
/// Throws std::invalid_argument if it names one that this CPU cannot run.
const InstructionSet& chosen_instruction_set();

}  // namespace fdht::detail
