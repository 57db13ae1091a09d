// The iterations of a refinement: each aligns the particles to their halves' maps, and makes new
// maps.
#pragma once

#include "estimate/reconstruction/half_maps.hpp"
#include "particles/passes/refine/map_pass.hpp"
#include "particles/passes/refine/setting.hpp"

namespace fdht::detail::map3d {

/// A mask spreads what the halves share over this many further shells. It is a judgement.
inline constexpr int spread_shells = 2;

/// All that one iteration hands to the next.
struct RefinementState {
  /// Whether the halves have found this shell by themselves.
  bool is_independent(int shell) const { return shell > shared_shell + spread_shells; }

  MapModel model;
  std::vector<Pose> poses;
  std::vector<std::uint8_t> halves;
  /// The reference had no finer shell, so the halves are independent past this one.
  int shared_shell = 0;
  int summed_shell = 0;  ///< The next iteration's sums reach this shell.
  int iterations = 0;
  int earlier_iterations = 0;  ///< Those that came before the run started again.
  /// Whether the iterations take only the sample, as they do at first in a large set.
  bool is_on_sample = false;
  /// The largest sum of the shells' correlations so far, and the iterations since it last grew.
  double best_area = 0;
  int stalls = 0;
  bool has_converged = false;
};

struct Limits {
  int finest_shell;  ///< The last shell that alignment may use.
  int iterations;
};

/// The last iteration's complete sums, and their maps.
struct Refined {
  HalfSums sums;
  HalfMaps maps;
};

/// Returns the state in which both halves have this reference, which ends at `last_shell`.
RefinementState first_state(const Setting& setting, const Volume& reference, int last_shell);

/// Iterates until the maps stop improving. It calls `save` before each iteration.
Refined iterate(const Setting& setting, RefinementState& state, const Limits& limits,
                const Cluster& cluster, const std::function<void()>& save);

}  // namespace fdht::detail::map3d
