// What a map holds, and where.
#pragma once

#include <optional>
#include <string>

#include "estimate/map_align/voxels.hpp"

namespace fdht::detail {

/// What a file's header says it holds.
enum class Claim { none, volume, images };

/// Why these values are no map, to follow its name. Nothing if they are one.
template <class Real>
std::optional<std::string> why_not_finite(View<const Real, 3> map);
/// The same, for sections that have nothing to do with their neighbours.
template <class Real>
std::optional<std::string> why_a_stack(View<const Real, 3> map, Claim claim);
/// Either of those, or a map with nothing to align.
template <class Real>
std::optional<std::string> why_not_alignable(View<const Real, 3> map, Claim claim);

/// A map as it was given is level + scale × voxels.
struct LevelledMap {
  /// The background becomes 0, and the largest magnitude 1.
  template <class Real>
  LevelledMap(View<const Real, 3> map, const Lattice& lattice);

  Voxels voxels;
  double level, scale;
};

/// With its few hot voxels set to the background. Nothing if it has none.
std::optional<Voxels> without_hot_voxels(const Voxels& map);

/// The ball that holds what stands out from the background, whether bright or dark.
struct Molecule {
  Vector3 centre;
  double radius;
  bool is_dark;
  bool fills_the_box;  ///< Then the ball cuts through it.
  bool has_a_step;     ///< Whether a wide plateau, such as masked solvent, lies off the background.
};

Molecule find_molecule(const Voxels& map, int threads);

}  // namespace fdht::detail
