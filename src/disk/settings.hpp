#pragma once

#include <array>
#include <optional>
#include <vector>

#include "fdht/options.hpp"
#include "harmonics/domain.hpp"
#include "pixels/region.hpp"

namespace fdht::detail {

/// Options that have been checked, with the defaults filled in.
struct Settings {
  static constexpr DomainTerms terms{"Basis", "image", "pixels", largest_size};

  /// These throw std::invalid_argument.
  Settings(std::array<int, 2> shape, const Options& options, const Precision& precision);
  Settings(int size, const Options& options, const Precision& precision)
      : Settings({size, size}, options, precision) {}

  Options options() const;

  std::array<int, 2> shape() const { return region.shape; }
  std::size_t points() const { return region.pixels(); }
  double radius() const { return region.radius; }
  double cycles_per_pixel() const { return region.cycles_per_pixel(); }
  bool is_annulus() const { return region.inner_radius > 0; }
  /// Returns whether each pixel is in the domain.
  std::vector<bool> inside() const;

  Region region;
  Boundary boundary;
  double bandlimit;
  double eps;
  Kind kind;
  std::optional<int> max_order;
  Order order;
  Method method;
  int threads;
};

}  // namespace fdht::detail
