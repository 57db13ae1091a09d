// The margins that every engine keeps between eps and its expected error. The programs
// bench/disk/error_model.cpp and bench/ball/errors.cpp measure the errors that result.
#pragma once

#include <cmath>
#include <cstddef>

namespace fdht::detail {

/// A larger eps is treated as this one. It is a judgement: coarser kernels would save little.
inline constexpr double coarsest_eps = 1e-2;

/// The error is taken to be this many times larger if a limit on the order or the degree has left
/// functions out. It is a judgement, and a larger margin would widen the kernels.
inline constexpr double low_orders_margin = 1.6;

/// Returns how far one image's error may exceed the mean error, with `count` coefficients. The
/// form is that of a sample's standard error, and the number of such errors is a judgement.
inline double error_scatter(std::size_t count) {
  constexpr double standard_errors = 16;
  return 1 + standard_errors / std::sqrt(static_cast<double>(count));
}

/// Returns the same factor with the margin for low orders, where that applies.
inline double error_scatter(std::size_t count, bool has_low_orders_only) {
  return (has_low_orders_only ? low_orders_margin : 1) * error_scatter(count);
}

/// Returns whether eps is so near `rounding`, the precision's epsilon, that the grid must be finer.
/// Dividing by the kernels' spectra magnifies rounding, and less so on a finer grid. The factor is
/// a judgement that leaves float32's default eps on the coarser, faster grid.
inline bool is_near_rounding(double eps, double rounding) {
  constexpr double least_roundings = 40;
  return eps < least_roundings * rounding;
}

}  // namespace fdht::detail
