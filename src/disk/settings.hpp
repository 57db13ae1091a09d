#pragma once

#include <optional>
#include <string_view>
#include <type_traits>

#include "fdht/options.hpp"
#include "pixels/disk.hpp"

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

int checked_threads(std::string_view call, std::optional<int> requested);

/// Options that have been checked, with the defaults filled in.
struct Settings {
  /// Throws std::invalid_argument.
  Settings(int size, const Options& options, const Precision& precision);

  Options options() const {
    return {bandlimit, eps, kind, disk.radius, max_order, order, method, threads};
  }

  Disk disk;
  double bandlimit;
  double eps;
  Kind kind;
  std::optional<int> max_order;
  Order order;
  Method method;
  int threads;
};

}  // namespace fdht::detail
