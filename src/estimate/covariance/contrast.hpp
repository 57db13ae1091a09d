// Each image's contrast, after Shi and Singer, "Ab-initio contrast estimation and denoising of
// cryo-EM images", Computer Methods and Programs in Biomedicine 224, 2022.
#pragma once

#include "estimate/covariance/fit.hpp"

namespace fdht::detail {

/// Throws std::invalid_argument for a domain on which the sum of the pixels tells no contrast.
void check_has_contrast(const Options& basis);

/// All views of a molecule have the same sum of pixels, so what varies in that sum is the contrast.
class Contrast {
 public:
  /// Throws std::invalid_argument if the mean image sums to about 0.
  Contrast(const Fit& fit, std::span<const double> roots);

  /// Returns the fit, changed at order 0 so that an image's sum varies only by scaling the mean.
  Fit refined() const;

  /// Returns the contrast of an image that was denoised with refined().
  template <class Real>
  Real of(const Real* coefficients) const {
    double sum = 0;
    for (std::size_t k = 0; k < ones_.size(); ++k) sum += ones_[k] * coefficients[functions_[k]];
    return static_cast<Real>(sum / mass_);
  }

 private:
  const Fit& fit_;
  // These hold only functions of order 0.
  std::span<const int> functions_;
  std::vector<double> mean_;
  std::vector<double> ones_;  // A constant image of norm 1.
  double mass_;               // The product of those two.
};

}  // namespace fdht::detail
