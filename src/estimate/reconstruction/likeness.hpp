// How alike two small maps are, wherever they lie.
#pragma once

#include "estimate/reconstruction/volume.hpp"

namespace fdht::detail::map3d {

/// Returns the best correlation of two maps over all rotations, shifts and both hands, up to about
/// 12 waves across the molecule. Their density must be positive, and lie within `radius` voxels of
/// the centre.
///
/// The mean on each shell about a molecule's centre is left out. So is the gradient across that
/// shell, which a round molecule gains from an error in its centre. A blank or round map gives 0.
double likeness(const Volume& a, const Volume& b, double radius, int threads);

}  // namespace fdht::detail::map3d
