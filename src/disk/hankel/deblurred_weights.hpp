#pragma once

#include <utility>

#include "disk/hankel/matrix_tables.hpp"
#include "harmonics/hankel/bessel_weights.hpp"

namespace fdht::detail {

/// The samples of J_n on the rings, filtered to undo the kernel's blur.
class DeblurredWeights : public RingWeights {
 public:
  explicit DeblurredWeights(const HankelParameters& parameters)
      : parameters_(parameters), bessel_(parameters, BesselFamily::cylindrical) {}

  int rings() const override { return parameters_.rings; }
  double onset(int order) const override {
    return first_significant_argument(order, parameters_.faint);
  }
  int first_ring(double onset, double root) const override {
    return parameters_.first_ring_of(onset, root);
  }
  const std::vector<double>& of(int order, const ModePair& pair, int first) override {
    if (std::exchange(order_, order) != order) bessel_.set_order(order);
    return bessel_.of(pair.root, first);
  }

 private:
  const HankelParameters& parameters_;
  BesselWeights bessel_;
  int order_ = -1;
};

}  // namespace fdht::detail
