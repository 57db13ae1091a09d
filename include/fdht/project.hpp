/// \file
/// Projections of a map, in any directions.
#pragma once

#include <optional>
#include <span>

#include "fdht/ball.hpp"

namespace fdht {

/// Writes one projection of a cubic map for each rotation. See docs/volumes.md.
///
/// `volume` is `[z][y][x]`, and `images` is `[rotation][y][x]` with the same side. Both have their
/// centre at side / 2. A rotation M acts on (x, y, z), and takes the point (x, y, 0) of the image's
/// spectrum to its place in the map's. It is Rz(rot) Ry(tilt) Rz(psi) for RELION's angles. So the
/// identity sums the map along z. Frequencies beyond the Nyquist disk are 0.
///
/// In either precision, the error is below 1e-4 of the images' norm. The result does not depend on
/// `threads`, which is as in Options.
///
/// Before it writes, it throws std::invalid_argument for a wrong shape, a voxel that is not finite
/// or a matrix that is not a rotation, and OutOfMemory unless about 50 bytes a voxel fit.
void project(View<const float, 3> volume, std::span<const Matrix3> rotations, View<float, 3> images,
             std::optional<int> threads = {});
void project(View<const double, 3> volume, std::span<const Matrix3> rotations,
             View<double, 3> images, std::optional<int> threads = {});

}  // namespace fdht
