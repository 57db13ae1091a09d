// The sizes and accuracies that every part of the library accepts.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <type_traits>

#include "fdht/limits.hpp"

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

// These throw std::invalid_argument.

/// Returns `size`, the side of an `item`.
int checked_size(std::string_view call, int size, int largest = largest_size,
                 std::string_view item = "image");
/// Returns the requested accuracy, or the precision's default.
double checked_eps(std::string_view call, std::optional<double> requested,
                   const Precision& precision);
/// Requires a finite value above 0. An option that is left out passes.
void require_positive(std::string_view option, std::optional<double> value);

}  // namespace fdht::detail
