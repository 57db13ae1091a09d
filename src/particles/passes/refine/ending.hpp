// Tests the maps of a refinement's last iteration, and makes the map and the resolution that the
// user gets.
#pragma once

#include "particles/passes/refine/beginning.hpp"
#include "particles/passes/refine/result.hpp"

namespace fdht::detail::map3d {

Outcome finish(const Setting& setting, const MapState& state, Refined refined, Task task);

}  // namespace fdht::detail::map3d
