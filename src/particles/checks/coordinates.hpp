// Checks a table's coordinates against the noise that neighbouring picks share.
#pragma once

#include "particles/set/set.hpp"
#include "particles/tables/sites.hpp"

namespace fdht::detail {

/// `sites` has the centre of each image's box, in units of which a box has `side`. A call returns
/// nothing if the images cannot tell.
class CoordinateCheck {
 public:
  CoordinateCheck(ParticleSet set, double side) : set_(std::move(set)), side_(side) {}

  /// Returns the factor by which the coordinates must be multiplied to fit the images.
  std::optional<double> scale(std::span<const Site> sites) const;
  /// Returns the picks that seem to repeat a place, but do not share its noise. All are compared
  /// unless a sample has none. `repeated` is the result of Overlaps::repeated.
  std::optional<std::vector<std::size_t>> refuted(std::span<const Site> sites,
                                                  std::span<const std::uint32_t> repeated) const;

 private:
  struct Pair {
    double distance;
    std::size_t one, other;
  };

  bool is_one_image(std::size_t one, std::size_t other) const;
  std::vector<Pair> nearest_pairs(std::span<const Site> sites) const;
  /// Returns the distance of each pair by its pixels, or NaN if they share no noise.
  std::optional<std::vector<double>> seen_distances(std::span<const Pair> pairs) const;

  ParticleSet set_;
  double side_;
};

}  // namespace fdht::detail
