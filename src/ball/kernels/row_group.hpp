// The one product that the ball's stages are made of: a few rows of a matrix, or their transpose,
// times a few columns of vectors.
#pragma once

#include "simd/kernels/vectors.hpp"

namespace fdht::detail {
namespace {

/// Returns `Period` values, repeated across the lanes.
template <int Period, class Real>
FDHT_INLINE Vector<Real> repeated(const Real* values) {
  if constexpr (Period == 1) {
    return broadcast(*values);
  } else if constexpr (Period * sizeof(Real) == sizeof(std::int64_t)) {
    return reinterpret_cast<Vector<Real>>(load_as<std::int64_t>(values) + Vector<std::int64_t>{});
  } else {
    return load_runs<Period>(values, 0);
  }
}

/// Weights are [term][row][Period]. at(term, v) points to vector v of a term.
template <class Real, int Rows, int Vectors, int Period>
struct RowGroup {
  static constexpr int term_size = Rows * Period;

  /// Adds the weighted terms to each row.
  template <class At>
  FDHT_INLINE void gather(const Real* weights, int terms, const At& at) {
    for (int term = 0; term < terms; ++term, weights += term_size) {
      Vector<Real> factors[Rows];
      Vector<Real> values[Vectors];
      // Only the shorter of the two stays in registers.
      const auto add = [&](int row, int v) __attribute__((always_inline)) {
        if (v == 0) factors[row] = in_register(repeated<Period>(weights + row * Period));
        if (row == 0) values[v] = in_register(load(at(term, v)));
        add_product(rows[row][v], values[v], factors[row]);
      };
      FDHT_UNROLL
      for (int i = 0; i < Rows * Vectors; ++i)
        Rows < Vectors ? add(i % Rows, i / Rows) : add(i / Vectors, i % Vectors);
    }
  }

  /// Adds the weighted rows to each term. This is the transpose of gather.
  template <class At>
  FDHT_INLINE void spread(const Real* weights, int terms, const At& at) const {
    for (int term = 0; term < terms; ++term, weights += term_size) {
      Vector<Real> factors[Rows];
      Vector<Real> values[Vectors];
      Real* const first = at(term, 0);
      Real* const middle = at(term, Vectors / 2);
      const auto add = [&](int row, int v) __attribute__((always_inline)) {
        Real* const place = (v < Vectors / 2 ? first : middle) + v % (Vectors / 2) * lanes<Real>;
        if (v == 0) factors[row] = in_register(repeated<Period>(weights + row * Period));
        if (row == 0) values[v] = load(place);
        add_product(values[v], rows[row][v], factors[row]);
        if (row == Rows - 1) store(place, values[v]);
      };
      FDHT_UNROLL
      for (int i = 0; i < Rows * Vectors; ++i)
        Rows < Vectors ? add(i % Rows, i / Rows) : add(i / Vectors, i % Vectors);
    }
  }

  FDHT_INLINE void load_row(int row, const Real* from) {
    FDHT_UNROLL
    for (int v = 0; v < Vectors; ++v) rows[row][v] = load(from + v * lanes<Real>);
  }

  FDHT_INLINE void store_row(int row, Real* to) const {
    FDHT_UNROLL
    for (int v = 0; v < Vectors; ++v) store(to + v * lanes<Real>, rows[row][v]);
  }

  Vector<Real> rows[Rows][Vectors] = {};
};

/// Terms whose vectors follow each other, `stride` values from one term to the next.
template <class Value>
struct Strided {
  FDHT_INLINE Value* operator()(int term, int v) const {
    return first + term * stride + v * lanes<std::remove_const_t<Value>>;
  }

  Value* first;
  std::ptrdiff_t stride;
};

}  // namespace
}  // namespace fdht::detail
