// Checks a map's values, and finds its molecule.
#pragma once

#include <optional>
#include <string>

#include "estimate/map_align/voxels.hpp"
#include "support/claim.hpp"

namespace fdht::detail {

// Each check returns what is wrong, as words that follow the map's name, or nothing.

/// Checks for NaN and infinity.
template <class Real>
std::optional<std::string> why_not_finite(View<const Real, 3> map);
/// Checks for a stack of images, whose sections are unrelated to their neighbours.
template <class Real>
std::optional<std::string> why_a_stack(View<const Real, 3> map, Claim claim);
/// Checks for a map that is too thin, or blank. It does not repeat the two checks above.
template <class Real>
std::optional<std::string> why_not_alignable(View<const Real, 3> map);

/// A map in standard units. The original is level + scale × voxels.
struct LevelledMap {
  /// The background becomes 0, and the largest magnitude 1.
  template <class Real>
  LevelledMap(View<const Real, 3> map, const Lattice& lattice);

  Voxels voxels;
  double level, scale;
};

/// Returns a levelled map with its few hot voxels set to 0 and the rest rescaled, or nothing if it
/// has none.
std::optional<Voxels> without_hot_voxels(const Voxels& map);

/// The ball that holds what stands out from the background, whether bright or dark.
struct Molecule {
  Vector3 centre;
  double radius;
  bool is_dark;
  bool fills_the_box;  ///< Whether the density reaches past the ball, which then cuts it.
  /// Whether a wide plateau, such as the solvent inside a mask, differs from the background.
  bool has_a_step;
};

Molecule find_molecule(const Voxels& map, int threads);

}  // namespace fdht::detail
