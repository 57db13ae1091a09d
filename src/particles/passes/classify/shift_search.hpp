// The offsets at which particles best match some references.
#pragma once

#include "particles/passes/common/particle_job.hpp"

namespace fdht::detail::class2d {

struct ShiftSearch {
  double max_shift;  ///< Pixels.
  bool no_ctf, reflections;
  int threads;
};

/// What centres each particle, once its origin has. With no pictures, the first is the reference.
std::vector<Offset> find_shifts(Job& job, View<const float, 3> pictures, const ShiftSearch& search);

}  // namespace fdht::detail::class2d
