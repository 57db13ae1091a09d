// The kernels that work on central slices of a map's spectrum, and their data. The vector lanes
// hold neighbouring points of one shell.
#pragma once

#include <cstddef>

#include "pixels/edit_tables.hpp"

namespace fdht::detail::map3d {

/// Each shell's points are filled up to a multiple of this, with points at 0 that have no weight.
inline constexpr int point_block = 16;

/// The points (x, y) of half a particle's spectrum, shell by shell.
struct Points {
  const float *x, *y;
  const int* starts;  ///< The first point of each shell, and then the end.
  const int* counts;  ///< The number of true points in each shell.
  int shells;
};

/// A particle's spectrum y, with the filter h and the noise's precision p at each point.
struct WeightedSpectrum {
  const float *re, *im;  ///< p h y
  const float* weights;  ///< p h²
};

/// Where a particle lies in a padded spectrum.
struct Section {
  /// The particle's x, y and z axes as unit vectors in the map.
  float axes[3][3];
  float nodes_per_shell;
  int reach;       ///< That of the spectrum's Nodes.
  float shift[2];  ///< The shift in x and y that centres the particle, as a fraction of the box.
};

/// A pose has three small angles about the particle's own axes, and then the two shifts.
inline constexpr int pose_freedoms = 5;

/// Sums over a particle's points, for the slice m and its derivatives J by the pose.
struct Comparison {
  float product;                                  ///< Re Σ conj(m) p h y
  float norm;                                     ///< Σ p h² |m|²
  float gradient[pose_freedoms];                  ///< Re Σ conj(J) p h (y - contrast h m)
  float curvature[pose_freedoms][pose_freedoms];  ///< Re Σ p h² conj(J) J, in the upper triangle
};

/// A node of the sums from which a map is made.
struct SumNode {
  float re, im, weight, unused;
};

struct SliceKernels {
  static const SliceKernels baseline, avx2, avx512;

  /// Writes the sine whose sign a PhaseFlip stands for.
  void (*sine_of)(const Points&, const PhaseFlip&, float* values);
  /// Interpolates the slice at the points. It ignores the shift.
  void (*slice)(const Points&, const float* spectrum, const Section&, float* re, float* im);
  /// Each shell's terms are multiplied by its emphasis.
  Comparison (*compare)(const Points&, const float* spectrum, const Section&, WeightedSpectrum,
                        const float* emphasis, float contrast);
  /// Writes a Comparison's product and norm for each shell.
  void (*compare_shells)(const Points&, const float* spectrum, const Section&, WeightedSpectrum,
                         float* products, float* norms);
  /// The adjoint of `slice`, for the centred particle and for its weights, each times its factor
  /// and its shell's emphasis. It changes only the planes from `first_z` up to `end_z`.
  void (*insert)(const Points&, const Section&, WeightedSpectrum, const float* emphasis,
                 float factor, float weight_factor, int first_z, int end_z, SumNode* sums);
};

}  // namespace fdht::detail::map3d
