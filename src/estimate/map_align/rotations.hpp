// The correlation of two small volumes over all rotations, on a grid of Euler angles.
#pragma once

#include <span>
#include <vector>

#include "fdht/ball.hpp"
#include "math/rigid.hpp"
#include "pixels/image_dft.hpp"

namespace fdht::detail {

/// Turned by `rotation`, a volume has this cosine similarity with the reference.
struct RotationPeak {
  Matrix3 rotation;
  double score;
};

/// The correlation is Σ_l trace(D_l(R)ᵀ Σ_k b_lk a_lkᵀ). For each middle angle, that is a Fourier
/// series in the other two.
class RotationSearch {
 public:
  /// The basis is of the real kind, and small: its degrees are below 24.
  RotationSearch(const BallBasis<float>& basis, std::span<const float> reference);

  /// Returns the best few peaks, which lie well apart. Threads may call it at once, each with its
  /// own `dft`.
  std::vector<RotationPeak> peaks(std::span<const float> coefficients, ImageDft<float>& dft) const;

  /// Returns the inner products of a volume with its own turned copies. The reference has no part.
  std::vector<float> self_correlations(std::span<const float> coefficients,
                                       ImageDft<float>& dft) const {
    return correlations(coefficients, coefficients, dft);
  }
  /// Returns the index, among those, of the sample that is nearest to a rotation in each angle.
  static int sample_near(const Matrix3& rotation);

  /// The number of samples of the first and of the last angle: two for each cycle of degree 24.
  static constexpr int turns = 48;

 private:
  static constexpr int tilts = turns / 2;

  /// The terms in mα + m'γ and in mα - m'γ, for orders m of the reference and m' of the volume.
  template <class Term>
  struct BothTerms {
    Term sum, difference;
  };

  std::vector<BothTerms<std::complex<float>>> cross_products(
      std::span<const float> reference, std::span<const float> coefficients) const;
  /// Returns the inner products as [tilt][first angle][last angle].
  std::vector<float> correlations(std::span<const float> reference,
                                  std::span<const float> coefficients, ImageDft<float>& dft) const;

  BallBasis<float> basis_;
  std::vector<float> reference_;
  int degrees_;
  std::vector<BothTerms<float>> wigner_;  // [tilt][degree][m][m']
};

}  // namespace fdht::detail
