// Maps on grids that are placed in space, and resampling from one grid to another.
#pragma once

#include <array>
#include <cstddef>
#include <vector>

#include "fdht/view.hpp"
#include "math/rigid.hpp"
#include "support/buffer.hpp"

namespace fdht::detail {

using Shape3 = std::array<std::size_t, 3>;

/// A grid of voxels in space. Positions are along the array's axes, in any one unit of length.
struct Lattice {
  /// Returns a lattice whose centre voxel is at `centre`.
  static Lattice around(const Vector3& centre, const Shape3& shape, const Vector3& spacing);
  /// Returns a cube with an odd number of voxels a side, which holds this ball.
  static Lattice cube(const Vector3& centre, double radius, double spacing);

  std::size_t count() const { return shape[0] * shape[1] * shape[2]; }
  std::size_t index(std::size_t i, std::size_t j, std::size_t k) const {
    return (i * shape[1] + j) * shape[2] + k;
  }
  Vector3 position(std::size_t i, std::size_t j, std::size_t k) const {
    return {first[0] + spacing[0] * i, first[1] + spacing[1] * j, first[2] + spacing[2] * k};
  }
  Vector3 centre() const { return position(shape[0] / 2, shape[1] / 2, shape[2] / 2); }
  /// Returns the distance from the nearest face, which is negative outside the box.
  double depth_of(const Vector3& position) const;
  double longest_side() const;
  double widest_spacing() const;

  /// Calls visit(index, position) for every voxel.
  template <class Visit>
  void for_each(const Visit& visit) const {
    for (std::size_t i = 0, index = 0; i < shape[0]; ++i) {
      for (std::size_t j = 0; j < shape[1]; ++j) {
        for (std::size_t k = 0; k < shape[2]; ++k) visit(index++, position(i, j, k));
      }
    }
  }

  Shape3 shape;
  Vector3 spacing;
  Vector3 first;  ///< The position of voxel (0, 0, 0).
};

struct Voxels {
  explicit Voxels(const Lattice& lattice) : lattice(lattice), values(lattice.count()) {}

  /// Returns a step that visits about 20000 voxels, which gives a median to about 1%. It is odd, so
  /// that it does not keep to one column of an even box.
  std::size_t sampling_stride() const { return (values.size() / 20000) | 1; }
  View<float, 4> as_batch() {
    return {values.data(), {1, lattice.shape[0], lattice.shape[1], lattice.shape[2]}};
  }

  Lattice lattice;
  Buffer<float> values;
};

/// One new sample along an axis, as a weighted sum of adjacent old ones.
struct AxisTaps {
  std::size_t first;
  std::vector<float> weights;
};

/// Applies one list of taps along each axis. Each list is as long as that side of `lattice`.
Voxels filtered(const Voxels& map, const std::array<std::vector<AxisTaps>, 3>& taps,
                const Lattice& lattice, int threads);

/// A low-pass filter that passes a half at `cutoff`, and falls between (1 ± softness) × cutoff.
struct Lowpass {
  double cutoff;  ///< In cycles per unit of length. It is lowered to the old grid's Nyquist.
  double softness;
};

/// Resamples a map on another lattice with the same axes. The map counts as zero outside its box.
Voxels resampled(const Voxels& map, const Lattice& lattice, const Lowpass& lowpass, int threads);
/// Resamples through a Gaussian that passes a half at `cutoff`. Unlike a Lowpass, this filter is
/// the same in all directions.
Voxels blurred(const Voxels& map, const Lattice& lattice, double cutoff, int threads);

}  // namespace fdht::detail
