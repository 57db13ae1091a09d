// The stages that the polar and the Hankel engine share: from samples on rings to the coefficients.
// `beta` holds the Fourier coefficients in angle of each ring. W is the number of lanes.
//
//   samples   [angle][W rings], at angles 2π(l + ½)/count
//      | FFT in angle
//   beta      [order block][ring][cosine, sine][W orders]
//      | radial: weighted sums over the rings
//   staged    as in harmonics/rings/staging.hpp
//      | reorder
//   coefficients
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <vector>

#include "harmonics/rings/staging.hpp"
#include "simd/dispatch.hpp"
#include "support/buffer.hpp"

namespace fdht::detail {

/// A cell holds the values at (a, b), (-a, b), (a, -b), (-a, -b), then at the same four with a and
/// b swapped. One set of weights serves all eight.
inline constexpr int cell_size = 8;
/// A quad is half a cell: the values at (±a, ±b).
inline constexpr int quad_size = cell_size / 2;

/// What all rings with the same number of angles share.
template <class Real>
struct AngularPlan {
  /// Order n is the sum over a ring's samples of e^{inθ} times gain(n).
  /// Cells are held for the first octant's angles, and for `margin` more on each side.
  AngularPlan(int angles, int margin, const Kernels<Real>& machine,
              const std::function<Extended(int)>& gain);

  [[gnu::always_inline]] int columns() const {
    return static_cast<int>(before_fft.size()) / cell_size;
  }
  std::size_t bytes() const { return fft.bytes() + bytes_of(factors, before_fft, after_fft); }

  FftPlan<Real> fft;  ///< Two real samples make one complex value.
  /// [order][4]: complex factors for the FFT's outputs at +n and -n.
  std::vector<Real> factors;
  /// [column][cell]: where the samples are in a line, for analysis and for synthesis.
  std::vector<int> before_fft, after_fft;
};

struct RingRange {
  int begin, end;
};

/// The orders that beta keeps for W adjacent rings.
struct RingOrders {
  int orders;  ///< Orders from this one up are zero here, or not needed.
  int blocks;  ///< Order blocks that hold these rings.
};

/// Zeros of the W orders of a block that read the same rings.
struct RadialGroup {
  int first_ring;
  int taps;
  int staged;              ///< Its place among the staged groups.
  bool continues = false;  ///< Whether an earlier group has begun the same sums.
};

struct GroupRange {
  std::size_t first, end, first_weight;
};

/// W adjacent orders.
struct OrderBlock {
  int first_ring;         ///< Beta holds no ring before this one.
  std::ptrdiff_t origin;  ///< Where ring 0 would be in beta.
  GroupRange groups;      ///< All of its groups, unless the engine has sections.
};

template <class Real>
struct RadialTables {
  /// Sets the origins and beta's size. W rings fill a whole tile in every block up to their last.
  void place_blocks(int lanes);
  /// Returns how many order blocks hold this ring.
  int blocks_at(int ring) const;
  std::size_t bytes() const { return bytes_of(blocks, groups, weights) + staging.bytes(); }

  int rings = 0;  ///< A multiple of W, since it counts unused ones before the first.
  std::size_t beta_size = 0;
  std::size_t staged_size = 0;
  std::vector<OrderBlock> blocks;
  std::vector<RadialGroup> groups;
  Buffer<Real> weights;  ///< [group][tap][zero][W orders]
  Staging staging;
};

}  // namespace fdht::detail
