// The vectorised loops that interpolate between samples, as plain functions.
#pragma once

#include <cstddef>
#include <span>

#include "math/polynomial.hpp"
#include "simd/dispatch.hpp"

namespace fdht::detail {

/// A TapWeights, laid out for vectors.
template <class Real>
struct TapTable {
  /// Each power's row is padded with zeros to a multiple of `step`.
  TapTable(const TapWeights& weights, int step)
      : taps(weights.taps()), pitch(round_up(taps, step)), terms(weights.terms()) {
    for (int power = terms - 1; power >= 0; --power) {
      for (int tap = 0; tap < pitch; ++tap)
        coefficients.push_back(tap < taps ? static_cast<Real>(weights.coefficient(tap, power)) : 0);
    }
  }

  int taps, pitch, terms;
  Buffer<Real> coefficients;  ///< [power, falling][tap]
};

/// A point among samples. Its window starts at `corner`, and its value goes to index `target`.
template <class Real>
struct Stencil {
  std::size_t corner;
  int target;
  /// On a grid these are the arguments of the taps' polynomials, along each axis. On a panel, the
  /// first is that along the rings, and the others add up to the place across them.
  Real arguments[3];
};

/// The widths of the square windows on a grid are multiples of 4, from 8 to this.
template <class Real>
inline constexpr int widest_grid_window = sizeof(Real) == 4 ? 8 : 16;

template <class Real>
struct FieldStages {
  /// Convolves `count` values with an even filter, whose taps 0, 1, ... lie `stride` apart.
  void (*filter)(std::span<const Real> taps, std::ptrdiff_t stride, const Real* in, Real* out,
                 std::size_t count);
  void (*on_grid)(const TapTable<Real>&, const Real* grid, std::ptrdiff_t pitch,
                  std::span<const Stencil<Real>>, Real* values);
  /// `nodes` holds the places of a panel's rings, and then their barycentric weights.
  void (*on_panels)(const TapTable<Real>&, std::span<const Real> nodes, const Real* cells,
                    std::span<const Stencil<Real>>, Real* values);
};

struct FieldKernels : ForBothPrecisions<FieldStages> {
  static const FieldKernels baseline, avx2, avx512;
};

}  // namespace fdht::detail
