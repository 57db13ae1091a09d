#pragma once

#include <optional>
#include <vector>

#include "fdht/options.hpp"
#include "harmonics/domain.hpp"

namespace fdht::detail {

/// Options that have been checked, with the defaults filled in.
struct Settings {
  static constexpr DomainTerms terms{"Basis", "image", "pixels", largest_size};

  /// Throws std::invalid_argument.
  Settings(int size, const Options& options, const Precision& precision);

  Options options() const {
    return {bandlimit, eps, kind, disk.radius, max_order, order, method, threads};
  }

  std::size_t points() const { return disk.pixels(); }
  std::vector<bool> inside() const {
    std::vector<bool> v;
    for (int x = 0; x < disk.size; ++x) for (int y = 0; y < disk.size; ++y) v.push_back(disk.contains(x - disk.centre(), y - disk.centre()));
    return v;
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
