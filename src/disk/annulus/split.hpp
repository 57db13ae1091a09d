// Divides an annulus into the part next to its hole, which panels cover, and the rest, where its
// functions are short sums of the disk's. See mixing.hpp.
//
// Panels cover a whole ring up to a width of about 70 pixels, or 130 around a large hole. On a
// wider ring they cover a strip of about 25 pixels, at an eps of 1e-7. All these widths double by
// half the Nyquist limit, and grow no further.
#pragma once

#include <optional>

#include "disk/modes.hpp"

namespace fdht::detail {

struct AnnulusSplit {
  AnnulusSplit(const Settings& settings, const Modes& modes);

  Region near_hole;
  std::optional<Region> outer;  ///< A narrow ring has none.
  double tolerance;             ///< The error of a function in the outer part, whose norm is 1.
  double window_shape;          ///< The logarithm of how far the mixing's window falls.
};

}  // namespace fdht::detail
