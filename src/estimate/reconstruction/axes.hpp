// Finds a map's symmetry axes, and puts it on RELION's.
//
// Positions are (x, y, z), in voxels from the centre voxel. No result depends on `threads`.
#pragma once

#include "estimate/reconstruction/symmetry.hpp"
#include "estimate/reconstruction/volume.hpp"

namespace fdht::detail::map3d {

/// What the map holds at p moves to motion(p). What comes from outside the box is 0.
Volume moved(const Volume& map, const RigidMotion& motion, int threads);

/// Returns the mean of the map's copies under the group.
Volume symmetrised(const Volume& map, const Symmetry& symmetry, int threads);

/// Returns the mean correlation, within `radius`, of the map with its copies under the group's
/// other rotations. The mean on each shell about the centre is removed first. Cn and D1 have no
/// centre of their own, so theirs is the point on the axis that is nearest to the centre of mass.
/// The result is 1 in C1, and otherwise 0 for a map that is blank or round.
double symmetry_agreement(const Volume& map, const Symmetry& symmetry, double radius, int threads);

struct Axes {
  RigidMotion motion;  ///< It puts the map on RELION's axes, when given to moved().
  double agreement;    ///< The symmetry_agreement() of the map after that.
};

/// Finds the rotation and shift after which a small map is most nearly symmetric. Its density must
/// be positive, and lie within `radius` of the centre.
///
/// Of equivalent motions, it returns the smallest rotation, with no shift along the axis of Cn or
/// D1. It returns exactly the identity if the map is about as symmetric as it lies.
Axes find_axes(const Volume& map, const Symmetry& symmetry, double radius, int threads);

}  // namespace fdht::detail::map3d
