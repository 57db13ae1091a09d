// Checks the arguments of the public project().
#include "fdht/project.hpp"

#include "estimate/map_align/molecule.hpp"
#include "estimate/projection/gridded_map.hpp"
#include "support/finite.hpp"
#include "support/limits.hpp"
#include "support/message.hpp"

namespace fdht::detail::map3d {
namespace {

/// Refuses what is no rotation, and removes the rounding errors of the rest.
std::vector<Matrix3> exact_rotations(std::span<const Matrix3> matrices) {
  std::vector<Matrix3> exact;
  exact.reserve(matrices.size());
  for (const Matrix3& matrix : matrices) {
    const Matrix3 squares = product(transposed(matrix), matrix);
    for (int i = 0; i < 9; ++i) {
      const double entry = squares[i / 3][i % 3];
      if (std::abs(entry - identity3[i / 3][i % 3]) <= rotation_tolerance) continue;
      reject("project: matrix ", exact.size(), " is not a rotation: MᵀM has ", rounded(entry, 5),
             " at [", i / 3, ", ", i % 3, "], which must be within ", rotation_tolerance,
             " of the identity; give finite, orthonormal columns, with no scale or shear");
    }
    if (determinant(matrix) < 0) {
      reject("project: matrix ", exact.size(),
             " is not a rotation: its determinant is -1; negate its last column, which leaves the "
             "image as it is");
    }
    exact.push_back(rotation_matrix(zyz_angles(matrix)));
  }
  return exact;
}

template <class Real>
void project_checked(View<const Real, 3> volume, std::span<const Matrix3> rotations,
                     View<Real, 3> images, std::optional<int> requested_threads) {
  const int threads = checked_threads("project", requested_threads);
  const std::size_t side = volume.shape(0);
  if (volume.shape() != Shape3{side, side, side} || side < smallest_size || side > largest_size) {
    reject("project: the volume has shape ", volume.shape(), "; crop or pad it to a cube with a ",
           "side from ", smallest_size, " to ", largest_size);
  }
  if (const Shape3 needed = {rotations.size(), side, side}; images.shape() != needed)
    reject("project: the images have shape ", images.shape(), ", but need ", needed);
  const std::vector<Matrix3> exact = exact_rotations(rotations);
  GriddedMap::require_memory_for(
      side, static_cast<double>((volume.size() + images.size()) * sizeof(Real)));
  if (const auto why = why_not_finite(volume)) reject("project: the volume ", *why);

  const GriddedMap map({volume, ScaledCube::usual_strides(side), ScaledCube::LargeLevel::kept},
                       threads);
  map.project(exact, {}, images.data(), threads);
  if (first_not_finite(images.data(), images.size()) < images.size())
    reject("project: the sums overflow ", precision_of<Real>.name, "; scale the volume down");
}

}  // namespace
}  // namespace fdht::detail::map3d

namespace fdht {

void project(View<const float, 3> volume, std::span<const Matrix3> rotations, View<float, 3> images,
             std::optional<int> threads) {
  detail::map3d::project_checked(volume, rotations, images, threads);
}

void project(View<const double, 3> volume, std::span<const Matrix3> rotations,
             View<double, 3> images, std::optional<int> threads) {
  detail::map3d::project_checked(volume, rotations, images, threads);
}

}  // namespace fdht
