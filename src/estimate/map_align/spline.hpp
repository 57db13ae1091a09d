#pragma once

#include <array>
#include <span>
#include <vector>

#include "estimate/map_align/voxels.hpp"

namespace fdht::detail {

/// The B-spline through a map's voxels, of degree Width - 1. Half a voxel past the faces it ends,
/// and is zero from there on.
template <int Width>
class Spline {
 public:
  using Position = std::array<float, 3>;

  Spline(const Voxels& map, int threads);

  /// Its values at motion(position).
  void sample(const RigidMotion& motion, std::span<const Position> positions, float* values) const;

 private:
  using Weights = std::array<float, Width>;
  /// Positions are rounded to this fraction of a voxel, which bounds the accuracy of a pose.
  static constexpr int steps = 2048;

  float at(const std::array<unsigned, 3>& in_steps) const;

  Lattice lattice_;
  Voxels coefficients_;  // With Width / 2 more on each side.
  std::vector<Weights> weights_;
};

/// Carries a map to another lattice, less the detail that the lattice cannot hold.
class MapSampler {
 public:
  MapSampler(const Voxels& map, const Lattice& lattice, int threads);

  /// What the map holds at motion(position), for each voxel of the lattice.
  Voxels operator()(const RigidMotion& motion) const;

 private:
  Spline<8> spline_;
  Lattice lattice_;
  int threads_;
};

}  // namespace fdht::detail
