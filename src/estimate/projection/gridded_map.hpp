// Accurate projections, by gridding on a padded spectrum. Refinement's Projector interpolates
// linearly instead, which is quicker but far less accurate.
#pragma once

#include "estimate/projection/scaled_cube.hpp"
#include "fdht/images.hpp"
#include "math/rigid.hpp"

namespace fdht::detail::map3d {

class GriddedMap {
 public:
  /// The kernel's width in nodes, and the padding. They were fitted to keep the error below 1e-4
  /// for the worst map, which is one voxel in a corner.
  static constexpr int taps = 6;
  static constexpr double oversampling = 1.8;

  /// Throws OutOfMemory unless a map with this side fits, with `other_bytes` beside it.
  static void require_memory_for(std::size_t side, double other_bytes);

  GriddedMap(ScaledCube map, int threads);

  /// Writes one image for each rotation, which must be exact. As in RELION, an origin is the shift
  /// that would centre its image. There may be none.
  template <class Real>
  void project(std::span<const Matrix3> rotations, std::span<const Offset> origins, Real* images,
               int threads) const;

 private:
  using Weights = std::array<float, taps>;
  /// The nodes along one axis that the kernel reaches.
  struct Footprint {
    int first;
    Weights weights;
  };

  Footprint footprint(double position) const;
  /// Returns the weighted sum of stored nodes. A `sign` of -1 negates their y and z.
  std::complex<float> sum_over(const Footprint& x, const Footprint& y, const Footprint& z,
                               int sign) const;
  /// Returns the map's spectrum at a position, which is in nodes.
  std::complex<float> interpolated(const Vector3& position) const;

  int side_, period_;
  double unit_;
  std::vector<Weights> kernel_table_;  // It has equal steps from one node to the next.
  Spectrum spectrum_;
};

}  // namespace fdht::detail::map3d
