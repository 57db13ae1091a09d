#include "estimate/reconstruction/real_space.hpp"

#include "estimate/reconstruction/symmetry.hpp"
#include "support/sums.hpp"

#include <numbers>

namespace fdht::detail::map3d {
namespace {

void reverse_cube_axes(const float* in, std::size_t side, float* out) {
  for (std::size_t j = 0; j < side; ++j) {
    for (std::size_t i = 0; i < side; ++i) {
      for (std::size_t k = 0; k < side; ++k)
        out[(i * side + j) * side + k] = in[(k * side + j) * side + i];
    }
  }
}

Vector3 positive_centroid(const Voxels& map, const Vector3& middle, double radius) {
  Vector3 moment{};
  double mass = 0;
  map.lattice.for_each([&](std::size_t index, const Vector3& position) {
    const double weight = map.values[index];
    if (!(weight > 0) || length(difference(position, middle)) > radius) return;
    moment = sum(moment, scaled(position, weight));
    mass += weight;
  });
  return mass > 0 ? scaled(moment, 1 / mass) : middle;
}

}  // namespace

Voxels xyz_voxels(const Volume& map) {
  const std::size_t side = map.side;
  Voxels result(Lattice::around({}, {side, side, side}, {1, 1, 1}));
  reverse_cube_axes(map.values.data(), side, result.values.data());
  return result;
}

Volume volume_of_xyz(const Voxels& map) {
  Volume result(static_cast<int>(map.lattice.shape[0]));
  reverse_cube_axes(map.values.data(), result.side, result.values.data());
  return result;
}

Vector3 centre_of_density(const Voxels& map, double radius) {
  // The solvent's noise pulls the mean towards the ball's middle, so the ball follows the mean. A
  // threshold would remove that noise too, but it exaggerates a lopsided map's error.
  constexpr int rounds = 3;  // A judgement.
  Vector3 centre{};
  for (int round = 0; round < rounds; ++round) centre = positive_centroid(map, centre, radius);
  return centre;
}

Volume round_part(const Volume& map, double radius) {
  // A judgement: thicker shells would leave some of a sharp, round edge in the rest.
  constexpr int shells_per_voxel = 3;
  const Vector3 centre = centre_of_density(xyz_voxels(map), radius);
  std::vector<int> shells;
  shells.reserve(map.values.size());
  map.for_each([&](std::size_t /*voxel*/, int x, int y, int z) {
    const double squared = square(x - centre[0]) + square(y - centre[1]) + square(z - centre[2]);
    shells.push_back(static_cast<int>(shells_per_voxel * std::sqrt(squared)));
  });
  std::vector<Sums> means(std::ranges::max(shells) + 1);
  for (std::size_t i = 0; i < shells.size(); ++i) means[shells[i]].add(map.values[i]);
  Volume round(map.side);
  for (std::size_t i = 0; i < shells.size(); ++i)
    round.values[i] = static_cast<float>(means[shells[i]].mean());
  return round;
}

std::vector<Vector3> even_directions(int count) {
  std::vector<Vector3> directions;
  for (const EulerAngles& view : spiral_within_unit(count, Symmetry()))
    directions.push_back(transposed(rotation_matrix(view))[2]);
  return directions;
}

}  // namespace fdht::detail::map3d
