#pragma once

#include "estimate/map_align/voxels.hpp"
#include "fdht/align_maps.hpp"

namespace fdht::detail {

struct Hands {
  bool either;
  /// Whether the lattices' axes are of opposite hands, so that a determinant of -1 keeps the hand.
  bool axes_differ;
  std::string_view option;  ///< How the user asks for either.
};

/// As align_maps, for levelled maps on any lattices. The result acts on their positions.
MapAlignment align_voxels(const Voxels& volume, const Voxels& reference, const Hands& hands,
                          int threads);

}  // namespace fdht::detail
