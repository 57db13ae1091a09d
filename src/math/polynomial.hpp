// Polynomial approximations of smooth functions, which building a basis evaluates millions of
// times.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "support/extended.hpp"

namespace fdht::detail {

using SmoothFunction = std::function<Extended(Extended)>;

/// A function on [0, 1], to an absolute tolerance.
class Polynomial {
 public:
  static constexpr std::size_t chunk = 12;

  Polynomial(const SmoothFunction& function, double tolerance);
  /// Replaces each argument by its value, and is fastest on whole chunks.
  void evaluate(std::span<double> arguments) const;
  /// They multiply rising powers of 2x - 1.
  const std::vector<double>& coefficients() const { return coefficients_; }

 private:
  std::vector<double> coefficients_;
};

/// An even interpolation kernel, `taps` samples wide, as one polynomial for each tap.
class TapWeights {
 public:
  TapWeights(const SmoothFunction& kernel, int taps, double tolerance);

  int taps() const { return taps_; }
  /// Returns the first sample that the kernel at `position` reaches. Samples lie at the integers.
  int first_tap(Extended position) const {
    return ceil_to_int(static_cast<double>(position) - taps_ / 2.0);
  }
  /// Writes taps() weights, and returns first_tap(position).
  int evaluate(Extended position, double* weights) const;

  // A tap's weight is a polynomial in 2 (position - first_tap) - (taps - 1), which is within ±1.
  // The number of terms is even, and `coefficient` knows the first half of the taps.
  int terms() const { return terms_; }
  double coefficient(int tap, int power) const {
    return coefficients_[(tap / chunk * terms_ + power) * chunk + tap % chunk];
  }

 private:
  static constexpr int chunk = 6;
  int taps_;
  int terms_ = 0;
  std::vector<double> coefficients_;  // [chunk of the first half of the taps][power][tap]
};

}  // namespace fdht::detail
