// Prepares a Volume for the tools of map_align, which work on positions in real space.
#pragma once

#include "estimate/map_align/voxels.hpp"
#include "estimate/reconstruction/volume.hpp"

namespace fdht::detail::map3d {

/// Transposes the map, so that the lattice's positions are (x, y, z) from the centre voxel.
Voxels xyz_voxels(const Volume& map);
/// The inverse of xyz_voxels().
Volume volume_of_xyz(const Voxels& map);

/// Returns the centre of mass of the positive density in a ball near the origin, or the origin if
/// there is none.
Vector3 centre_of_density(const Voxels& map, double radius);

/// Returns the mean of the map on each shell about its centre of density, which is within `radius`
/// voxels of the origin.
Volume round_part(const Volume& map, double radius);

/// Returns unit vectors that cover the sphere evenly.
std::vector<Vector3> even_directions(int count);

}  // namespace fdht::detail::map3d
