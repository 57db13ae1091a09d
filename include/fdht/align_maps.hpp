/// \file
/// The rotation and shift that lay one map on another.
#pragma once

#include <array>
#include <optional>
#include <string>

#include "fdht/ball.hpp"

namespace fdht {

/// The best fit of a volume to a reference: what the volume holds at p moves to `rotation * p +
/// shift`. Positions are in voxels along the arrays' axes, counted from the voxel at half of each
/// side.
struct MapAlignment {
  Matrix3 rotation;             ///< Its determinant is -1 where the hand changes.
  std::array<double, 3> shift;  ///< In voxels.
  /// The correlation around the molecule, from 0 to 1, after both maps are filtered alike.
  double score;
  /// A sentence for the user if the result is doubtful, and otherwise empty.
  std::string warning;
};

/// The options of align_maps().
struct MapAlignOptions {
  /// Whether the result may change the hand.
  bool reflections = false;
  /// The number of threads; see Options::threads. The result does not depend on it.
  std::optional<int> threads = {};
};

/// Searches all rotations, with no starting guess. The maps must have the same voxel size, but may
/// differ in shape, level, scale, sharpening and noise. See docs/volumes.md.
///
/// Up to 20 hot voxels are ignored. Prefer unmasked maps if a mask cuts through density, or through
/// solvent whose level is not near 0. A wide mask cannot stand in for a map.
///
/// Throws std::invalid_argument for a map that is blank, is not finite, has a side below 4, or
/// seems to be a stack of images; and if one molecule is more than 5 times as wide as the other.
MapAlignment align_maps(View<const float, 3> volume, View<const float, 3> reference,
                        const MapAlignOptions& options = {});
MapAlignment align_maps(View<const double, 3> volume, View<const double, 3> reference,
                        const MapAlignOptions& options = {});

}  // namespace fdht
