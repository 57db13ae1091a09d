#pragma once

#include "estimate/maps/voxels.hpp"
#include "fdht/align_maps.hpp"

namespace fdht::detail {

/// As align_maps, for levelled maps on any lattices. The result acts on their positions.
/// `option` is how the user asks for reflections.
MapAlignment align_voxels(const Voxels& volume, const Voxels& reference, bool reflections,
                          std::string_view option, int threads);

}  // namespace fdht::detail
