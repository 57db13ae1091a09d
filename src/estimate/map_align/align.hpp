#pragma once

#include "estimate/map_align/voxels.hpp"
#include "fdht/align_maps.hpp"

namespace fdht::detail {

/// How a fit treats mirror images.
struct Hands {
  bool either;  ///< Whether the result may change the hand.
  /// Whether the lattices' axes are of opposite hands, so that a determinant of -1 keeps the hand.
  bool axes_differ;
  std::string_view option;  ///< The option that sets `either`, as a warning should name it.
};

/// Does what align_maps() does, for the voxels of two LevelledMaps on any lattices. The result acts
/// on positions in those lattices.
MapAlignment align_voxels(const Voxels& volume, const Voxels& reference, const Hands& hands,
                          int threads);

}  // namespace fdht::detail
