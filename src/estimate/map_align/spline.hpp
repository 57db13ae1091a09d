#pragma once

#include <array>
#include <span>
#include <vector>

#include "estimate/map_align/voxels.hpp"

namespace fdht::detail {

/// The B-spline of degree Width - 1 through a map's voxels. It is zero outside the box, which ends
/// half a voxel past the outer voxels' centres.
template <int Width>
class Spline {
 public:
  using Position = std::array<float, 3>;

  Spline(const Voxels& map, int threads);

  /// Writes the spline's value at motion(position), for each position.
  void sample(const RigidMotion& motion, std::span<const Position> positions, float* values) const;

 private:
  using Weights = std::array<float, Width>;
  /// Positions are rounded to 1 / steps of a voxel. This was fitted to the tests: 512 steps left a
  /// pose up to 0.001 voxels off.
  static constexpr int steps = 2048;

  float at(const std::array<unsigned, 3>& in_steps) const;

  Lattice lattice_;
  Voxels coefficients_;  // They are padded by Width / 2 on each side.
  std::vector<Weights> weights_;
};

/// Interpolates a map on another lattice, without the detail that this lattice cannot hold.
class MapSampler {
 public:
  MapSampler(const Voxels& map, const Lattice& lattice, int threads);

  /// Returns the map's value at motion(position), for each voxel of the lattice.
  Voxels operator()(const RigidMotion& motion) const;

 private:
  Spline<8> spline_;
  Lattice lattice_;
  int threads_;
};

}  // namespace fdht::detail
