// The sizes, accuracies and numbers of threads that every subject accepts.
#pragma once

#include <optional>
#include <string_view>
#include <type_traits>

namespace fdht::detail {

inline constexpr int smallest_size = 2;
inline constexpr int largest_size = 4096;

struct Precision {
  std::string_view name;
  double default_eps;
  double smallest_eps;
};

template <class Real>
inline constexpr Precision precision_of =
    std::is_same_v<Real, float> ? Precision{"float32", 1e-5, 1e-6}
                                : Precision{"float64", 1e-7, 1e-14};

// Both throw std::invalid_argument in the name of `call`.

int checked_size(std::string_view call, int size);
/// With the default filled in.
int checked_threads(std::string_view call, std::optional<int> requested);

}  // namespace fdht::detail
