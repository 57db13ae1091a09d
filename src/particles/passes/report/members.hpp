// Draws some members of each class, aligned with its average.
#pragma once

#include "draw/report/page.hpp"
#include "particles/set/set.hpp"
#include "particles/write/pose_output.hpp"

namespace fdht::detail::report {

struct MemberSource {
  const ParticleSet& set;
  /// Only its psi and its origin are used.
  std::function<Placement(std::size_t image)> placement;
  bool uses_ctfs;
};

/// `labels` has each particle's index among the grid's cards, or -1. Throws a DataError if an image
/// or its CTF cannot be read.
void add_members(io::ClassGrid& grid, const MemberSource& source, std::span<const int> labels,
                 int threads, const Reporter& reporter);

}  // namespace fdht::detail::report
