#pragma once

#include <algorithm>
#include <array>
#include <memory>
#include <vector>

#include "harmonics/hankel/parameters.hpp"
#include "math/bessel_table.hpp"

namespace fdht::detail {

/// Makes weights whose interpolation across the rings gives J_n(root r) or j_n(root r). They are
/// that function's samples, filtered to undo the kernel's blur.
class BesselWeights {
 public:
  BesselWeights(const HankelParameters& parameters, BesselFamily family)
      : parameters_(parameters),
        filter_(parameters.across_rings.inverse_filter(parameters.radial_oversampling,
                                                       parameters.tolerance / filter_margin)),
        reach_(static_cast<int>(filter_.size()) - 1),
        bessel_(std::make_shared<BesselTable>(parameters.band.max_order,
                                              parameters.band.largest_root * parameters.spacing *
                                                  (parameters.rings + reach_ + 2 * chunk),
                                              family)) {}

  void set_order(int order) {
    function_ = bessel_->function(order, parameters_.tolerance / series_margin);
  }

  /// Returns the weights of the rings from `first` on. Each thread needs its own copy of this
  /// object.
  const std::vector<double>& of(double root, int first) {
    weights_.resize(round_up(parameters_.rings - first, chunk));
    samples_.resize(round_up<std::size_t>(weights_.size() + 2 * reach_, chunk));
    const int first_sample = first - reach_ - parameters_.central_ring;
    if (parameters_.tolerance < smallest_tolerance_of_doubles) {
      function_.sample_exactly(Extended{root} * parameters_.spacing, first_sample, samples_);
    } else {
      function_.sample(root * parameters_.spacing, first_sample, samples_);
    }
    for (std::size_t j = 0; j < weights_.size(); j += chunk) {
      const double* const centre = &samples_[j + reach_];
      std::array<double, chunk> sums;
      for (int i = 0; i < chunk; ++i) sums[i] = filter_[0] * centre[i];
      for (int m = 1; m <= reach_; ++m) {
        for (int i = 0; i < chunk; ++i) sums[i] += filter_[m] * (centre[i - m] + centre[i + m]);
      }
      std::ranges::copy(sums, &weights_[j]);
    }
    return weights_;
  }

 private:
  static constexpr int chunk = 8;
  // The filter and the Taylor series are this many times more accurate than the tolerance. Both
  // are judgements, which trade set-up time for a negligible share of the error.
  static constexpr double filter_margin = 10, series_margin = 30;
  // A judgement: arguments reach about 1000, where a double's last digit is worth 1e-13, so below
  // this tolerance they are kept in extended precision.
  static constexpr double smallest_tolerance_of_doubles = 2e-13;

  const HankelParameters& parameters_;
  std::vector<double> filter_;
  int reach_;
  std::shared_ptr<const BesselTable> bessel_;
  BesselFunction function_;
  std::vector<double> samples_, weights_;
};

}  // namespace fdht::detail
