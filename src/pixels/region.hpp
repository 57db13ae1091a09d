#pragma once

#include <array>
#include <cmath>
#include <cstddef>

#include "fdht/options.hpp"
#include "pixels/disk.hpp"
#include "support/extended.hpp"

namespace fdht::detail {

/// The pixels that a basis covers: a disk or an annulus, about any point of an oblong image. Whole
/// numbers x and y count rows and columns from the origin, which is the pixel nearest the centre.
struct Region {
  struct Range {
    int first, last;
  };

  /// Returns the region of a basis, given its shape and the options that it reports.
  static Region of(std::array<int, 2> shape, const Options& options) {
    return {shape, options.centre.value_or(central_pixel(shape)), *options.radius,
            options.inner_radius};
  }
  /// Returns the default centre.
  static std::array<double, 2> central_pixel(std::array<int, 2> shape) {
    return {std::floor(shape[0] / 2.0), std::floor(shape[1] / 2.0)};
  }

  std::size_t pixels() const { return static_cast<std::size_t>(shape[0]) * shape[1]; }
  /// Returns the factor that turns a root into cycles per pixel.
  double cycles_per_pixel() const { return 1 / (2 * pi * radius); }
  /// Returns the inner radius as a share of the outer one.
  Extended hole() const { return Extended{inner_radius} / radius; }
  /// Returns the part between two radii.
  Region between(double inner, double outer) const { return {shape, centre, outer, inner}; }

  int origin(int axis) const { return ceil_to_int(centre[axis] - 0.5); }
  /// Returns how far the centre lies past the origin, from -½ to ½.
  double offset(int axis) const { return centre[axis] - origin(axis); }
  bool is_centred_on_pixel() const { return offset(0) == 0 && offset(1) == 0; }
  /// Whether the pixels have the square's symmetries about the centre.
  bool is_symmetric() const {
    return is_centred_on_pixel() || (offset(0) == 0.5 && offset(1) == 0.5);
  }
  /// Returns the disk's pixels alone, for a centre on a pixel.
  Disk cropped() const { return {2 * ceil_to_int(radius) - 1, radius}; }

  std::size_t index(int x, int y) const {
    return static_cast<std::size_t>(x + origin(0)) * shape[1] + (y + origin(1));
  }
  /// The inner rim belongs to the region, and the outer one does not.
  bool contains_distance(double distance) const {
    return distance >= inner_radius && distance < radius;
  }
  /// Returns the distance of a point from the centre. Pixels and other points must round alike.
  static double distance(double x, double y) { return std::sqrt(x * x + y * y); }
  bool contains(int x, int y) const {
    return contains_distance(distance(x - offset(0), y - offset(1)));
  }

  /// Returns the pixels along an axis that lie within the outer rim, on the line `across` pixels
  /// from the origin. If there are none, `last` is below `first`.
  Range chord(int axis, int across) const {
    const Region filled = between(0, radius);
    const auto is_inside = [&](int along) {
      return axis == 0 ? filled.contains(along, across) : filled.contains(across, along);
    };
    const double squared = square(radius) - square(across - offset(1 - axis));
    const int beyond = static_cast<int>(std::sqrt(std::fmax(0, squared))) + 2;
    Range range{-beyond, beyond};
    while (range.first <= range.last && !is_inside(range.first)) ++range.first;
    while (range.first <= range.last && !is_inside(range.last)) --range.last;
    return range;
  }

  /// Calls visit(index, place) for each pixel, row by row. `place` is x + iy from the centre.
  template <class Visit>
  void for_each_pixel(const Visit& visit) const {
    const Range rows = chord(0, 0);
    for (int x = rows.first; x <= rows.last; ++x) {
      const Range columns = chord(1, x);
      for (int y = columns.first; y <= columns.last; ++y) {
        if (!contains(x, y)) continue;
        visit(index(x, y), ExtendedComplex{Extended(x) - offset(0), Extended(y) - offset(1)});
      }
    }
  }

  std::array<int, 2> shape;      ///< The rows and the columns of an image.
  std::array<double, 2> centre;  ///< A row and a column.
  double radius;
  double inner_radius = 0;
};

}  // namespace fdht::detail
