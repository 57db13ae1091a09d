#pragma once

#include <optional>
#include <string_view>

#include "pixels/disk.hpp"
#include "support/limits.hpp"
#include "support/message.hpp"

namespace fdht::detail {

/// How the disk and the ball differ in their largest size, and in the words of their messages.
struct DomainTerms {
  std::string_view basis;   ///< The public class.
  std::string_view item;    ///< "image" or "volume".
  std::string_view points;  ///< "pixels" or "voxels".
  int largest_size;
};

/// Returns the largest radius that fits, which is also the default.
constexpr int largest_radius(int size) { return (size + 1) / 2; }

/// Returns the disk of an image, or a ball's central section. Throws std::invalid_argument for a
/// size or a radius that is out of range, or NaN.
inline Disk checked_disk(const DomainTerms& terms, int size, std::optional<double> requested) {
  checked_size(terms.basis, size, terms.largest_size, terms.item);
  const int largest = largest_radius(size);
  const double radius = requested.value_or(largest);
  if (!(radius > 0 && radius <= largest)) {
    reject(terms.basis, ": radius ", radius, " does not fit ", terms.item, "s of size ", size,
           "; give one above 0 and at most ", largest, " ", terms.points);
  }
  return {size, radius};
}

}  // namespace fdht::detail
