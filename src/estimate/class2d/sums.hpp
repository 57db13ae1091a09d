// Estimates a class from sums over its aligned particles, filtered by how well independent parts of
// them agree.
#pragma once

#include "estimate/class2d/frame.hpp"

namespace fdht::detail::class2d {

/// For each pair, Σ h y / σ² and Σ h² / σ² over aligned particles y with filters h and noise of
/// variance σ². Pairs past the end are 0.
struct ClassSums {
  void resize(std::size_t pairs) {
    values.resize(pairs);
    weights.resize(pairs);
  }
  /// Adds other sums, and grows if they have more pairs.
  void add(const ClassSums& more);

  std::vector<std::complex<double>> values;
  std::vector<double> weights;
  double members = 0;
};

/// Returns a particle's weight in its class: strong particles count for more. The contrast is not
/// divided out, because the class's scale would then drift.
inline float weight_of(float contrast) {
  constexpr float least = 0.25F, most = 2.0F;  // Judgements, so that no particle dominates.
  return std::clamp(contrast, least, most);
}

/// Returns whether a shell lies at a zero of the CTFs. `weights` is their power in each shell.
bool is_in_a_dip(std::span<const double> weights, std::size_t shell);

/// One class, estimated from several sums that share no noise. They must outlive it.
class ClassEstimate {
 public:
  /// The ratios of the whole disk are multiplied by `concentration`, to give those of the molecule,
  /// as far as their errors allow.
  ClassEstimate(const Pairs& pairs, std::span<const ClassSums* const> parts, double concentration);

  double members() const { return total_.members; }
  /// Returns the whole class's signal-to-noise ratio in each shell. Noise
  /// can make it negative. It is 0 where fewer than two parts have weight.
  const std::vector<double>& ratios() const { return ratios_; }
  /// Returns the band in which that ratio is at least 1, which is a ring correlation of 1/3 between
  /// half sets. Dips at the CTFs' zeros do not end it. Returns 0 if there is none.
  double resolved_band() const;
  /// Returns the last shell of the band in which the ratio is at least `least`, or 0.
  int last_shell(double least) const;

  /// Returns the class to compare particles with: a lenient Wiener estimate that keeps every shell.
  std::vector<Value> reference() const;
  /// Returns noise like that in reference(), from the difference between the even and the odd
  /// parts.
  std::vector<Value> reference_noise() const;
  /// Returns the class to show: the Wiener estimate, faded out past the resolved band.
  std::vector<Value> average() const;

 private:
  std::vector<double> lenient_ratios() const;
  std::vector<Value> filtered(const ClassSums& sums, std::span<const double> ratios) const;

  const Pairs& pairs_;
  std::vector<const ClassSums*> parts_;
  ClassSums total_;
  std::vector<double> ratios_, mean_weights_;
};

}  // namespace fdht::detail::class2d
