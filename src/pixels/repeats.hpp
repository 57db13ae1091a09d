// Finds the images that were cut from the same place, by the noise that they share.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "fdht/images.hpp"

namespace fdht::detail {

/// Two images with the same noise. Moving `earlier` by `shift` lays it on `image`.
struct Repeat {
  std::size_t image, earlier;
  Offset shift;
};

/// A judgement: an `object_radius` above this share of the side leaves too little to compare.
inline constexpr double widest_blank = 0.3;
/// A judgement: two boxes are found to be repeats if they lie within this share of their side.
inline constexpr double within_sight = 0.2;

/// Compares each image with the earlier ones of the same `source`, such as its micrograph. It finds
/// those that share about two thirds of their area or more, and that are not turned. An image gets
/// only a few matches, but they connect it with all its copies. Images must agree further than
/// `object_radius` pixels from their centres too, so that two clean views of one object do not
/// match.
/// Returns nothing if the images have too little fine detail to tell a repeat from chance.
std::optional<std::vector<Repeat>> find_repeats(View<const float, 3> images,
                                                std::span<const std::uint32_t> sources,
                                                double object_radius, int threads);

}  // namespace fdht::detail
