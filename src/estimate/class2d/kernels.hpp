// The kernels that compare particles with classes, and their data. The vector lanes hold shifts of
// one class.
//
// Coefficients come as pairs, cosine + i sine, in runs of one angular order. The first
// `compared_orders` runs have the orders 0, 1, 2 and so on, and are compared and summed. The later
// runs are only summed.
//
//   panel   a class, at a tile of shifts: [pair][re, im][shift], then its squared magnitudes as
//           [pair][shift]
//   scores  [angle][shift]
//   sums    [pair][re, im][shift]
#pragma once

#include <vector>

#include "simd/dispatch.hpp"

namespace fdht::detail::class2d {

inline constexpr int tile_shifts = 16;
inline constexpr int sums_pitch = 2 * tile_shifts;
/// The kernels take up to this many particles at once.
inline constexpr int most_together = 4;

struct Run {
  int order, pairs;
};

struct Layout {
  std::vector<Run> runs;
  std::size_t compared_pairs;  ///< Those within the compared band, which come first.
  int compared_orders, orders;
  /// Its length is half the number of angles. Even angles are the real part, and odd ones the
  /// imaginary part. δ is the step between angles.
  FftPlan<float> fft;
  std::vector<float> folds;       ///< [order][(1 + i e^{inδ})/2, (1 + i e^{-inδ})/2][re, im]
  std::vector<float> directions;  ///< [angle][cos, sin]

  [[gnu::always_inline]] std::size_t first_magnitude() const { return compared_pairs * sums_pitch; }
  std::size_t panel_size() const { return first_magnitude() + compared_pairs * tile_shifts; }
  /// Returns the number of floats of scratch space that a kernel needs.
  std::size_t scratch() const {
    return static_cast<std::size_t>(orders + most_together * fft.length) * sums_pitch;
  }
};

/// A particle y with the filter h and noise of variance σ².
struct Weighted {
  const float* data;     ///< [pair][re, im]: h y / σ²
  const float* weights;  ///< [pair]: h² / σ²
};

/// The squared length of the particle's whole offset, for each shift, is
/// steady + along cos θ + across sin θ.
struct OffsetPrior {
  float steady[tile_shifts], along[tile_shifts], across[tile_shifts];
  float decay;    ///< The log-prior falls by this much for each unit of squared length.
  float longest;  ///< A larger squared length is ruled out.
};

/// Sums up one particle's scores at one tile of shifts. A score is a log-likelihood, less that of
/// an empty box.
struct Scored {
  float top;
  float mass;        ///< The sum of exp(score - top).
  float norm;        ///< The class's weighted squared norm, at the tile's first shift.
  int angle, shift;  ///< Where the top is. Of equal scores, it is the first.
};

/// `contrast_precision` is 1 over the variance of a particle's contrast.
struct ClassKernels {
  static const ClassKernels baseline, avx2, avx512;

  int together;  ///< The number of particles that `tops` takes.
  /// Finds each particle's top score. `costs` is [particle][shift], and is subtracted in place of
  /// the exact prior.
  void (*tops)(const Layout&, const float* panel, const Weighted* particles, const float* costs,
               float contrast_precision, float* scratch, float* tops);
  /// Writes the score of every angle and shift, and the likeliest contrast of each shift.
  Scored (*score)(const Layout&, const float* panel, Weighted particle, const OffsetPrior&,
                  float contrast_precision, float* scratch, float* scores, float* contrasts);
  /// Adds the particle, turned back by each angle, times scale exp(score - top). `masses` gains the
  /// sum of those factors for each shift.
  void (*add)(const Layout&, const float* scores, float top, float scale, const float* data,
              float* scratch, float* sums, float* masses);
};

}  // namespace fdht::detail::class2d
