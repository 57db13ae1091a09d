// A pass over all the particles: each is placed, and added to its class. Parts of a set can be
// swept apart, and their sums merged.
#pragma once

#include "estimate/class2d/halves.hpp"
#include "estimate/class2d/locator.hpp"
#include "particles/prepare/preparation.hpp"

namespace fdht::detail::class2d {

struct Sweep {
  /// Of the sums, for a set of this size: up to Nyquist in the last sweep.
  Basis<float> basis(int size, int threads) const;

  ClassModel model;
  bool is_wide;  ///< Whether the poses may be far off, or unknown.
  bool is_last;
  bool no_ctf;
};

/// The preparation's basis must be the sweep's. `first` is the number of the first particle in
/// the whole set.
Halves run_sweep(Preparation<float>& preparation, const Sweep& sweep, std::size_t first,
                 std::span<Pose> poses, std::string_view stage);

}  // namespace fdht::detail::class2d
