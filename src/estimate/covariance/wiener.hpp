#pragma once

#include <vector>

#include "estimate/covariance/fit.hpp"

namespace fdht::detail {

/// What the Wiener filters of all images share. Vectors are in the layout of Blocks.
struct WienerPrior {
  explicit WienerPrior(const Fit& fit);

  const Blocks& layout;
  std::vector<double> mean;
  std::vector<double> inverse_deviation;  ///< 1 over the noise's standard deviation.
  /// For each order, the factor U of the covariance UᵀU. Its trailing columns of zeros are cut off,
  /// and the rest is padded to whole tiles.
  std::vector<Matrix> bases;
  std::vector<Matrix> transposes;  ///< Uᵀ, with its rank padded to whole tiles.
};

/// With covariance UᵀU, filter H and noise D, the estimate is
///   mean + Uᵀ (U H D⁻¹ H Uᵀ + I)⁻¹ U H D⁻¹ (y - H mean),
/// whose matrix is only as large as the rank. All vectors are in the layout of Blocks.
class WienerFilter {
 public:
  WienerFilter(const WienerPrior& prior, const InstructionSet& instructions);

  /// Call after changing `multipliers`, which start as ones.
  void factorize();
  /// Replaces `values`, an image's y, by its estimate.
  void apply();

  std::vector<double> multipliers;
  std::vector<double> values;

 private:
  const WienerPrior& prior_;
  const InstructionSet& instructions_;
  std::vector<Matrix> factors_;
  std::vector<double> gram_, pair_, scores_;
  Buffer<double> panels_;
};

}  // namespace fdht::detail
