// Checks that a table's particles agree in box and pixel size, with each other and with their
// stacks.
#pragma once

#include <algorithm>
#include <cmath>

#include "io/stack.hpp"
#include "particles/tables/table.hpp"

namespace fdht::detail {

/// Whether two pixel sizes count as equal for images of `image_size` pixels.
inline bool same_pixel_size(double a, double b, double image_size) {
  // Derived: a relative difference of 0.2 / image_size moves the rim by a tenth of a pixel. The
  // bounds are judgements: the lower allows for rounded values, and the upper limits the CTF's
  // error in small images.
  constexpr double pixels_across = 0.2, least = 1e-4, most = 5e-3;
  return std::abs(a - b) <= a * std::clamp(pixels_across / image_size, least, most);
}

/// Returns a message that lists the optics groups, if they differ in box or in pixel size.
std::optional<std::string> describe_mix(const ParticleTable& particles, bool ignore_pixel_size);

/// Returns a message if the rows are volumes or tilt series, which fdht does not read.
std::optional<std::string> describe_unread_kind(const ParticleTable& particles);

/// The result of comparing a table's box and pixel size with those of its stack.
struct Rescaling {
  /// What to do with `message`, from the mildest to the gravest.
  enum Doubt {
    none,
    noted,        ///< Warn on opening.
    for_the_ctf,  ///< Warn only if a CTF is used.
    unsettled,    ///< Warn on opening, and refuse whatever needs the pixel size.
  };

  double binning = 1;  ///< The stack's pixel size divided by the table's.
  Doubt doubt = none;
  std::string message = {};
};

Rescaling find_rescaling(const ParticleTable& particles, const io::StackInfo& stack,
                         const ParticleOptions& options);

}  // namespace fdht::detail
