#pragma once

#include <algorithm>
#include <vector>

namespace fdht::detail {

/// Of the magnitude of Gaussian noise, in standard deviations.
inline constexpr double median_of_normal = 0.6745;

/// The value that this fraction of the others lie below. It reorders them, and there must be one.
inline double quantile(std::vector<double>& values, double fraction) {
  const auto place = values.begin() +
                     static_cast<std::ptrdiff_t>(fraction * static_cast<double>(values.size() - 1));
  std::nth_element(values.begin(), place, values.end());
  return *place;
}

}  // namespace fdht::detail
