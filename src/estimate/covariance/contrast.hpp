// Each image's contrast, after Shi and Singer, "Ab-initio contrast estimation and denoising of
// cryo-EM images", Computer Methods and Programs in Biomedicine 224, 2022.
#pragma once

#include "estimate/covariance/fit.hpp"

namespace fdht::detail {

/// All views of a molecule have one sum of pixels, so what varies in that sum is the contrast.
class Contrast {
 public:
  /// Throws std::invalid_argument if the mean has no such sum.
  Contrast(const Fit& fit, std::span<const double> roots);

  /// The fit, with order 0 made to vary its sum only along the mean.
  Fit refined() const;

  /// Of an image that was denoised with that.
  template <class Real>
  Real of(const Real* coefficients) const {
    double sum = 0;
    for (std::size_t k = 0; k < ones_.size(); ++k) sum += ones_[k] * coefficients[functions_[k]];
    return static_cast<Real>(sum / mass_);
  }

 private:
  const Fit& fit_;
  std::span<const int> functions_;  // Of order 0, as are the rest.
  std::vector<double> mean_;
  std::vector<double> ones_;  // An image of ones, of norm 1.
  double mass_;
};

}  // namespace fdht::detail
