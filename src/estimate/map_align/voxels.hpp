// Maps on grids that are placed in space, and the ways from one grid to another.
#pragma once

#include <array>
#include <cstddef>
#include <vector>

#include "fdht/view.hpp"
#include "math/rigid.hpp"
#include "support/buffer.hpp"

namespace fdht::detail {

using Shape3 = std::array<std::size_t, 3>;

/// Positions are along the array's axes, in any one unit of length.
struct Lattice {
  /// With its centre voxel at `centre`.
  static Lattice around(const Vector3& centre, const Shape3& shape, const Vector3& spacing);
  /// A cube of an odd size that holds this ball.
  static Lattice cube(const Vector3& centre, double radius, double spacing);

  std::size_t count() const { return shape[0] * shape[1] * shape[2]; }
  std::size_t index(std::size_t i, std::size_t j, std::size_t k) const {
    return (i * shape[1] + j) * shape[2] + k;
  }
  Vector3 position(std::size_t i, std::size_t j, std::size_t k) const {
    return {first[0] + spacing[0] * i, first[1] + spacing[1] * j, first[2] + spacing[2] * k};
  }
  Vector3 centre() const { return position(shape[0] / 2, shape[1] / 2, shape[2] / 2); }
  /// From the nearest face. It is negative outside.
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

/// Applies one list of taps along each axis. They are as long as the new lattice's sides.
Voxels filtered(const Voxels& map, const std::array<std::vector<AxisTaps>, 3>& taps,
                const Lattice& lattice, int threads);

/// A low-pass filter. It is a half at `cutoff`, and falls over this fraction of that on each side.
struct Lowpass {
  double cutoff;  ///< In cycles per unit of length. It is lowered to the old grid's Nyquist.
  double softness;
};

/// On another lattice with the same axes. Beyond its own, the map counts as zero.
Voxels resampled(const Voxels& map, const Lattice& lattice, const Lowpass& lowpass, int threads);
/// The same through a Gaussian that is a half at `cutoff`. It alone is the same in all directions.
Voxels blurred(const Voxels& map, const Lattice& lattice, double cutoff, int threads);

}  // namespace fdht::detail
