#pragma once

#include <algorithm>
#include <vector>

namespace fdht::detail {

/// The median magnitude of Gaussian noise, in standard deviations.
inline constexpr double median_of_normal = 0.6745;

/// Returns the value that this fraction of the others lie below. It reorders `values`, which must
/// not be empty.
inline double quantile(std::vector<double>& values, double fraction) {
  const auto place = values.begin() +
                     static_cast<std::ptrdiff_t>(fraction * static_cast<double>(values.size() - 1));
  std::nth_element(values.begin(), place, values.end());
  return *place;
}

}  // namespace fdht::detail
