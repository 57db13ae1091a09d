#pragma once

#include <tuple>
#include <vector>

#include "estimate/covariance/fit.hpp"
#include "estimate/covariance/kernels.hpp"
#include "support/scratch_pool.hpp"

namespace fdht::detail {

/// A model in the form that its Wiener filter needs. The formula is in kernels/wiener.hpp.
class WienerPrior {
 public:
  explicit WienerPrior(const Fit& fit);

  /// `multipliers` has a row for each image, one for all, or none. `out` may be `coefficients`.
  template <class Real>
  void filter(View<const Real, 2> coefficients, View<const Real, 2> multipliers, View<Real, 2> out,
              int threads) const;

 private:
  const Blocks& layout_;
  std::vector<double> mean_, precision_;  // In the layout of Blocks.
  std::vector<Matrix> factors_;
  std::vector<PriorBlock> blocks_;
  std::size_t scratch_size_ = 0;
  // Fresh pages would cost as much as the filter.
  std::tuple<ScratchPool<float>, ScratchPool<double>> packs_;
};

}  // namespace fdht::detail
