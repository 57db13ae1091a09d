// Whether a table's particles go together, and with their stacks.
#pragma once

#include <algorithm>
#include <cmath>

#include "io/stack.hpp"
#include "particles/tables/table.hpp"

namespace fdht::detail {

/// Whether the rim of an image of this size moves by a tenth of a pixel at most.
inline bool same_pixel_size(double a, double b, double image_size) {
  return std::abs(a - b) <= a * std::clamp(0.2 / image_size, 1e-4, 5e-3);
}

/// Names the groups if their box sizes differ, or their pixel sizes unless those are ignored.
std::optional<std::string> describe_mix(const ParticleTable& particles, bool ignore_pixel_size);

/// Says so if the rows are volumes or tilt series.
std::optional<std::string> describe_unread_kind(const ParticleTable& particles);

/// What a stack's box and header say of its table's pixel size.
struct Rescaling {
  enum Doubt {
    none,
    told,         ///< To be said at once.
    for_the_ctf,  ///< To be said where the CTF depends on it.
    unsettled,    ///< Whatever needs the pixel size must refuse.
  };

  double binning = 1;
  Doubt doubt = none;
  std::string message = {};
};

Rescaling find_rescaling(const ParticleTable& particles, const io::StackInfo& stack,
                         const ParticleOptions& options);

}  // namespace fdht::detail
