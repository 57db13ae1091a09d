// From sums over aligned particles to a class, as far as independent parts of them agree.
#pragma once

#include "estimate/class2d/frame.hpp"

namespace fdht::detail::class2d {

/// For each pair, Σ h y / σ² and Σ h² / σ² over some of a class's particles, once aligned.
/// Pairs past the end are 0.
struct ClassSums {
  void resize(std::size_t pairs) {
    values.resize(pairs);
    weights.resize(pairs);
  }
  /// It grows to hold them.
  void add(const ClassSums& more);

  std::vector<std::complex<double>> values;
  std::vector<double> weights;
  double members = 0;
};

/// Strong particles count for more. Their contrast is not divided out, which would let the scale of
/// a class drift.
inline float weight_of(float contrast) { return std::clamp(contrast, 0.25F, 2.0F); }

/// The sums of one class over parts that share no particle.
class ClassEstimate {
 public:
  ClassEstimate(const Pairs& pairs, std::span<const ClassSums* const> parts);

  double members() const { return total_.members; }
  /// For each shell: the power of the signal over that of the noise, in the whole class. It may
  /// be negative, as noise would have it, and is 0 where fewer than two parts have weight.
  const std::vector<double>& ratios() const { return ratios_; }
  /// The band in which that is at least 1, as the half sets' ring correlation is at least 1/3.
  /// It is 0 if there is none.
  double resolved_band() const;

  /// To compare particles with: a bold Wiener estimate, in which no shell is shut out.
  std::vector<Value> reference() const;
  /// To show: the Wiener estimate, which fades out past the resolved band.
  std::vector<Value> average() const;

 private:
  std::vector<Value> filtered(std::span<const double> ratios) const;

  const Pairs& pairs_;
  ClassSums total_;
  std::vector<double> ratios_, usual_weights_;
};

}  // namespace fdht::detail::class2d
