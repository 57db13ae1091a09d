// Gives a refinement its first reference, and says what is doubtful about that.
#pragma once

#include "particles/passes/refine/given_map.hpp"
#include "particles/passes/refine/refinement.hpp"

namespace fdht::detail::map3d {

/// What a run has learnt of its first reference.
struct Beginning {
  Volume reference;
  std::optional<double> agreement = {};
  /// Whether starts were made, and none was found to be right.
  bool is_lost = false;
  bool refutes_symmetry = false;
  /// Whether the particles fit it no better than noise would.
  bool shows_nothing = false;
  /// What was said of the user's map, which a resumed run says again.
  std::vector<std::string> warnings = {};
};

struct MapState {
  class2d::Sizing sizing;
  Beginning beginning;
  RefinementState refinement;
};

/// Takes the user's map, or else makes one. It may invert the setting.
MapState begin(Setting& setting, const std::optional<GivenMap>& given);

/// These warnings come before the iterations, so that the user can stop the run.
void warn_of(const Beginning& beginning, const Setting& setting);

/// Detail that the reference had proves nothing, but from a coarser one it may. So this starts a
/// converged refinement again if it has resolved no more than that, and returns whether it did.
bool begin_coarser(const Setting& setting, MapState& state, int resolved_shell);

}  // namespace fdht::detail::map3d
