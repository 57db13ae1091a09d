// Where the rings lie, and how β_n(root) follows from β_n on them. See docs/algorithm.md.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "harmonics/rings/tables.hpp"
#include "support/extended.hpp"

namespace fdht::detail {

class RadialRule {
 public:
  virtual ~RadialRule() = default;

  /// The rings' radii in rising order, in the units of the Bessel zeros.
  const std::vector<Extended>& radii() const { return radii_; }
  /// Returns the rings from which a root is interpolated.
  virtual RingRange support(double root) const = 0;
  /// Writes one weight for each ring of the support.
  virtual void weights(int order, double root, std::span<double> out) = 0;
  /// Replaces each r² by the factor that the image must be multiplied by there, to undo the taper.
  virtual void image_factors(std::span<double> squared_radii) const;

 protected:
  std::vector<Extended> radii_;
};

/// Puts the rings at (j + ½) step, and interpolates with a Blob that is `width` rings across.
/// A root then needs about 12 rings at an eps of 1e-7, where a windowed sinc needs 30. The price is
/// a second taper, and with it a larger error near the rim.
std::unique_ptr<RadialRule> blob_rule(Extended step, double largest_root, double width, double eps);

/// Puts `count` rings at the Chebyshev nodes of [smallest_root, largest_root], and interpolates
/// with a windowed sinc.
std::unique_ptr<RadialRule> chebyshev_rule(int count, double smallest_root, double largest_root,
                                           double eps);

}  // namespace fdht::detail
