#include <algorithm>
#include <cmath>

#include "estimate/map_align/matching.hpp"
#include "estimate/map_align/poses.hpp"
#include "estimate/map_align/rotations.hpp"
#include "support/parallel.hpp"

namespace fdht::detail {

std::vector<Offset3> centres_within(double reach) {
  const int most = static_cast<int>(reach);
  std::vector<Offset3> centres;
  for (int x = -most; x <= most; ++x) {
    for (int y = -most; y <= most; ++y) {
      for (int z = -most; z <= most; ++z) {
        if ((x - y) % 2 == 0 && (x - z) % 2 == 0 && x * x + y * y + z * z <= square(reach))
          centres.push_back({x, y, z});
      }
    }
  }
  return centres;
}

namespace {

/// Expands a cube of the basis's size around a voxel, which is counted from the map's centre.
std::vector<float> coefficients_around(const BallBasis<float>& basis, const Voxels& map,
                                       const Offset3& centre) {
  const std::size_t size = basis.size();
  const std::size_t margin = (map.lattice.shape[0] - size) / 2;
  std::vector<float> cube;
  for (std::size_t i = 0; i < size * size; ++i) {
    const float* const row = &map.values[map.lattice.index(
        margin + centre[0] + i / size, margin + centre[1] + i % size, margin + centre[2])];
    cube.insert(cube.end(), row, row + size);
  }
  std::vector<float> coefficients(basis.count());
  basis.analyze(View<const float, 4>(cube, {1, size, size, size}),
                {coefficients, {1, basis.count()}});
  return coefficients;
}

}  // namespace

std::vector<MapPose> search_poses(const Voxels& fixed, const Voxels& moving, double radius,
                                  double reach, int threads) {
  // The bandlimit is just above the grid's cutoff, 0.6 π search_radius (see working_band). The
  // accuracy is a judgement: the search only has to rank peaks.
  constexpr double bandlimit = 19, eps = 1e-2;
  const double spacing = radius / search_radius;
  const auto coarse = [&](const Voxels& map, int voxels) {
    return resampled(map, Lattice::cube({}, (voxels - 0.5) * spacing, spacing),
                     working_band(spacing), threads);
  };
  const BallBasis<float> basis(
      2 * search_radius + 1,
      {.bandlimit = bandlimit, .eps = eps, .radius = search_radius, .threads = 1});
  const RotationSearch search(basis, coefficients_around(basis, coarse(fixed, search_radius), {}));
  const Voxels around = coarse(moving, search_radius + ceil_to_int(reach / spacing));

  const std::vector<Offset3> centres = centres_within(reach / spacing);
  std::vector<std::vector<MapPose>> found(centres.size());
  std::vector dfts(std::min<std::size_t>(threads, centres.size()),
                   ImageDft<float>(RotationSearch::turns));
  parallel_for(centres.size(), threads, [&](std::size_t i, int worker) {
    std::vector<float> coefficients = coefficients_around(basis, around, centres[i]);
    const View<float, 2> row(coefficients, {1, basis.count()});
    const Vector3 offset = {centres[i][0] * spacing, centres[i][1] * spacing,
                            centres[i][2] * spacing};
    for (const double hand : {1, -1}) {
      if (hand < 0) basis.reflect(row, row);
      for (const auto& [rotation, score] : search.peaks(coefficients, dfts[worker])) {
        Matrix3 matrix = transposed(rotation);
        matrix[1] = scaled(matrix[1], hand);
        found[i].push_back({{matrix, offset}, score});
      }
    }
  });
  std::vector<MapPose> poses;
  for (const std::vector<MapPose>& some : found)
    poses.insert(poses.end(), some.begin(), some.end());
  return poses;
}

}  // namespace fdht::detail
