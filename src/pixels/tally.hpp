// One pass over some pixels, for the sums that the checks of an image ask for.
#pragma once

#include <array>
#include <span>

#include "simd/dispatch.hpp"
#include "support/sums.hpp"

namespace fdht::detail {

/// Consecutive pixels of one row.
struct RowRun {
  int row, column;
  std::ptrdiff_t length;
};

/// What a tally finds beside the sums.
enum class Extra { nothing, extremes, places };

struct Tally {
  Sums sums;
  double lowest, highest;    ///< The extremes, which leave out NaN.
  double by_row, by_column;  ///< The places: the sums of each pixel times its row, and its column.
};

template <class Real>
struct TallyFunctions {
  /// One for each Extra. With the extremes, the sums are of the pixels less `level`.
  std::array<
      Tally (*)(const Real* image, std::ptrdiff_t pitch, std::span<const RowRun>, double level), 3>
      tally;
  /// Adds the squared magnitudes of `count` complex values to `powers`.
  void (*add_powers)(const Real* re, const Real* im, int count, double* powers);
};

struct TallyKernels : ForBothPrecisions<TallyFunctions> {
  static const TallyKernels baseline, avx2, avx512;

  static const TallyKernels& chosen();

  template <class Real>
  Tally tally(Extra extra, const Real* image, std::ptrdiff_t pitch, std::span<const RowRun> runs,
              double level = 0) const {
    return of<Real>().tally[static_cast<int>(extra)](image, pitch, runs, level);
  }
};

/// Returns the extremes of the values, and their sums less a level.
template <class Real>
Tally tally_of(std::span<const Real> values, double level = 0) {
  const RowRun all{0, 0, std::ssize(values)};
  return TallyKernels::chosen().tally(Extra::extremes, values.data(), 0, {&all, 1}, level);
}

}  // namespace fdht::detail
