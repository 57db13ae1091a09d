// The vector code as plain functions, in one version for each instruction set.
//
// A folder with kernels of its own lists them in a table like InstructionSet, with the same three
// static members. Its kernels.cpp defines the one that FDHT_TARGET names.
#pragma once

#include <cstddef>
#include <string_view>
#include <vector>

#include "simd/dft_plan.hpp"

namespace fdht::detail {

/// The function scale exp(-decay x²) sin π(constant + quadratic x² + quartic x⁴).
struct Chirp {
  double constant, quadratic, quartic, decay, scale;
};

template <template <class> class Functions>
struct ForBothPrecisions {
  template <class Real>
  const Functions<Real>& of() const {
    if constexpr (sizeof(Real) == sizeof(float)) {
      return for_float;
    } else {
      return for_double;
    }
  }

  Functions<float> for_float;
  Functions<double> for_double;
};

template <class Real>
struct Kernels {
  int lanes;
  int registers;
  void (*chirp)(const Chirp&, const double* arguments, std::size_t count, Real* out);
  /// Transforms [entry][re, im][W lanes] in place.
  void (*fft)(const FftPlan<Real>&, Real* line);
  /// The same for any length. `line` and `spare` have the length of the plan's FFT.
  void (*dft)(const DftPlan<Real>&, Real* line, Real* spare);
  /// The DFT of one strip of W columns, which it writes as W rows.
  void (*dft_strip)(const DftPlan<Real>&, std::size_t, Planes<Real> in, Planes<Real> out,
                    Real* scratch);
};

inline constexpr int gram_tile = 8;

struct InstructionSet : ForBothPrecisions<Kernels> {
  static const InstructionSet baseline, avx2, avx512;

  std::string_view name;
  /// Adds Σ x xᵀ over `count` samples to the tiles on and below the diagonal. `samples` is
  /// [tile][sample][8], and `sums` is [tile row][tile column ≤ tile row][8][8].
  void (*add_gram)(const double* samples, int tiles, int count, double* sums);
};

/// Returns the instruction sets that this CPU can run, fastest first.
std::vector<const InstructionSet*> supported_instruction_sets();

/// Returns the fastest instruction set, unless the environment variable FDHT_ISA names another.
/// Throws std::invalid_argument if it names one that this CPU cannot run.
const InstructionSet& chosen_instruction_set();

/// Returns the version of a table of kernels that was compiled for this instruction set.
template <class Table>
const Table& compiled_for([[maybe_unused]] const InstructionSet& set) {
#if defined(FDHT_X86_KERNELS) || defined(FDHT_EMULATED_KERNELS)
  if (&set == &InstructionSet::avx512) return Table::avx512;
  if (&set == &InstructionSet::avx2) return Table::avx2;
#endif
  return Table::baseline;
}

}  // namespace fdht::detail
