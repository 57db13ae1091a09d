// The vectorised loops that interpolate between samples, as plain functions.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "math/polynomial.hpp"
#include "simd/dispatch.hpp"

namespace fdht::detail {

/// Places in pixels from the centre. Those from `count` on are unused, but lie in the domain too.
struct PointBlock {
  static constexpr int capacity = 128;

  int count;
  double x[capacity], y[capacity];
};

/// The polynomials of a TapWeights of even width, for the first half of its taps.
template <class Real>
struct TapTable {
  explicit TapTable(const TapWeights& weights) : taps(weights.taps()), terms(weights.terms()) {
    for (int tap = 0; tap < taps / 2; ++tap) {
      for (int power = terms - 1; power >= 0; --power)
        coefficients.push_back(static_cast<Real>(weights.coefficient(tap, power)));
    }
  }

  int taps, terms;
  std::vector<Real> coefficients;  ///< [tap][power, falling]
};

/// The widths of the square windows on a grid are even, from 6 to this.
template <class Real>
inline constexpr int widest_grid_window = sizeof(Real) == 4 ? 8 : 16;

template <class Real>
struct GridTable {
  TapTable<Real> window;
  double scale;  ///< Cells for each pixel.
  int centre;    ///< The row and the column of the domain's centre.
  int pitch;
};

struct PanelPlace {
  double inner, middle, inverse_half_width;  ///< In pixels.
  int angles;
  std::size_t first_cell;
};

template <class Real>
struct PanelTable {
  TapTable<Real> window;
  std::vector<PanelPlace> panels = {};
  std::vector<Real> nodes = {}, node_weights = {};  ///< As in PanelGrid.
  /// The falling powers of 2t² - 1 in atan(t) / 2πt, for |t| ≤ 1.
  std::vector<double> arctangent = {};
};

/// `values` has a PointBlock's capacity.
template <class Real>
struct FieldStages {
  /// Convolves `count` values with an even filter, whose taps 1, 2, ... lie `stride` apart.
  /// Entry 0 of `taps` is the sum of all taps on both sides.
  void (*filter)(std::span<const Real> taps, std::ptrdiff_t stride, const Real* in, Real* out,
                 std::size_t count);
  void (*on_grid)(const GridTable<Real>&, const Real* grid, const PointBlock&, Real* values);
  void (*on_panels)(const PanelTable<Real>&, const Real* cells, const PointBlock&, Real* values);
};

struct FieldKernels : ForBothPrecisions<FieldStages> {
  static const FieldKernels baseline, avx2, avx512;
};

}  // namespace fdht::detail
