// What the code above a basis asks about its domain.
#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "pixels/region.hpp"
#include "support/message.hpp"
#include "support/sums.hpp"

namespace fdht::detail {

template <class AnyBasis>
Region region_of(const AnyBasis& basis) {
  return Region::of(basis.shape(), basis.options());
}

/// Whether the options leave the domain as it is by default.
inline bool has_default_domain(const Options& options) {
  return options.boundary == Boundary::dirichlet && options.inner_radius == 0 && !options.centre;
}

/// Whether the first versions of the stored formats can describe a basis, given its own options.
inline bool is_plain_disk(std::array<int, 2> shape, const Options& options) {
  return shape[0] == shape[1] && has_default_domain(options);
}

/// Prints "64" for a square, and otherwise "48 × 64".
inline std::string size_in_words(std::array<int, 2> shape) {
  return shape[0] == shape[1] ? text(shape[0]) : text(shape[0], " × ", shape[1]);
}

/// Returns how far the centre lies past the image's centre pixel, in rows and columns.
inline std::array<double, 2> displacement(const Region& region) {
  const std::array<double, 2> middle = Region::central_pixel(region.shape);
  return {region.centre[0] - middle[0], region.centre[1] - middle[1]};
}

inline bool is_displaced(const Region& region) {
  return region.centre != Region::central_pixel(region.shape);
}

/// Returns the same part of the field of view, in square images of another size. Binning keeps the
/// centre pixel in its place.
inline Region rescaled(const Region& region, std::array<int, 2> shape) {
  if (shape == region.shape) return region;
  const double scale = static_cast<double>(shape[0]) / region.shape[0];
  const std::array<double, 2> middle = Region::central_pixel(shape), offset = displacement(region);
  return {shape,
          {middle[0] + scale * offset[0], middle[1] + scale * offset[1]},
          scale * region.radius,
          scale * region.inner_radius};
}

/// Copies the part of an image about its centre pixel that has the shape `part`.
template <class Real>
void copy_middle(const Real* image, std::array<int, 2> shape, std::array<int, 2> part, Real* out) {
  const std::size_t top = shape[0] / 2 - part[0] / 2, left = shape[1] / 2 - part[1] / 2;
  for (int row = 0; row < part[0]; ++row)
    out = std::copy_n(image + (top + row) * shape[1] + left, part[1], out);
}

/// Returns the same region in images cut or padded about their centre pixel, as by copy_middle().
inline Region within_middle(const Region& region, std::array<int, 2> part) {
  if (part == region.shape) return region;
  const std::array<double, 2> middle = Region::central_pixel(part), offset = displacement(region);
  return {part, {middle[0] + offset[0], middle[1] + offset[1]}, region.radius, region.inner_radius};
}

/// Returns a pixel's distance from the centre, rounded as the basis rounds it.
inline double distance_of(const Region& region, int row, int column) {
  return Region::distance(row - region.origin(0) - region.offset(0),
                          column - region.origin(1) - region.offset(1));
}

/// Calls visit(index, distance from the centre) for each pixel of the image, row by row.
template <class Visit>
void for_each_distance(const Region& region, const Visit& visit) {
  const std::array origin = {region.origin(0), region.origin(1)};
  const std::array offset = {region.offset(0), region.offset(1)};
  std::size_t index = 0;
  for (int row = 0; row < region.shape[0]; ++row) {
    for (int column = 0; column < region.shape[1]; ++column)
      visit(index++, Region::distance(row - origin[0] - offset[0], column - origin[1] - offset[1]));
  }
}

/// Sums the region's pixels that lie more than `inner`, and at most `outer`, from its centre.
template <class Real>
Sums sums_between(const Region& region, double inner, double outer, const Real* image) {
  Sums sums;
  std::vector<Real> piece;
  for_each_distance(region, [&](std::size_t index, double distance) {
    if (distance > inner && distance <= outer && region.contains_distance(distance))
      piece.push_back(image[index]);
    // One long sum would round so much that a constant image seemed to vary.
    if (std::ssize(piece) < region.shape[1]) return;
    sums += sums_of<Real>(piece);
    piece.clear();
  });
  return sums += sums_of<Real>(piece);
}

}  // namespace fdht::detail
