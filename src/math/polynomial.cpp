#include "math/polynomial.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

namespace fdht::detail {
namespace {

/// Interpolates at Chebyshev nodes on [-1, 1], and drops the terms that the tolerance allows.
class ChebyshevFit {
 public:
  explicit ChebyshevFit(double tolerance) : tolerance_(tolerance) {
    const int count = 8 + ceil_to_int(-1.6 * std::log10(tolerance));
    for (int i = 0; i < count; ++i)
      nodes_.push_back(extended::wave(extended::pi * (i + 0.5) / count).real);
  }

  /// Returns the coefficients of rising powers of x.
  std::vector<double> operator()(const SmoothFunction& function) const {
    std::vector<Extended> series(nodes_.size(), 0);
    for (const Extended x : nodes_) {
      Extended term = 2 * function(x) / static_cast<double>(nodes_.size());
      Extended previous = term * x;
      for (Extended& coefficient : series) {
        coefficient += term;
        previous = std::exchange(term, 2 * x * term - previous);
      }
    }
    series[0] /= 2;
    while (series.size() > 1 && extended::abs(series.back()) < tolerance_) series.pop_back();

    // Top down, T_j = 2x T_{j-1} - T_{j-2} moves one power of x out of the series at a time.
    const int terms = static_cast<int>(series.size());
    for (int power = 0; power + 2 < terms; ++power) {
      for (int j = terms - 1; j >= power + 2; --j) {
        series[j - 2] -= series[j];
        series[j] *= 2;
      }
    }
    std::vector<double> coefficients(terms);
    for (int j = 0; j < terms; ++j) coefficients[j] = static_cast<double>(series[j]);
    return coefficients;
  }

 private:
  double tolerance_;
  std::vector<Extended> nodes_;
};

}  // namespace

Polynomial::Polynomial(const SmoothFunction& function, double tolerance)
    : coefficients_(ChebyshevFit(tolerance)([&](Extended x) { return function((x + 1) / 2); })) {}

void Polynomial::evaluate(std::span<double> arguments) const {
  const auto evaluate_chunk = [this]<std::size_t Count>(std::span<double, Count> values) {
    std::array<double, Count> x;
    std::array<double, Count> sums;
    for (std::size_t i = 0; i < Count; ++i) x[i] = 2 * values[i] - 1;
    sums.fill(coefficients_.back());
    for (auto term = coefficients_.rbegin() + 1; term != coefficients_.rend(); ++term) {
      for (std::size_t i = 0; i < Count; ++i) sums[i] = sums[i] * x[i] + *term;
    }
    for (std::size_t i = 0; i < Count; ++i) values[i] = sums[i];
  };
  // Enough independent chains to hide Horner's latency.
  for (; arguments.size() >= chunk; arguments = arguments.subspan(chunk))
    evaluate_chunk(arguments.first<chunk>());
  for (; !arguments.empty(); arguments = arguments.subspan(1)) evaluate_chunk(arguments.first<1>());
}

TapWeights::TapWeights(const SmoothFunction& kernel, int taps, double tolerance) : taps_(taps) {
  const ChebyshevFit fit(tolerance);
  std::vector<std::vector<double>> fits;
  for (int tap = 0; 2 * tap < taps; ++tap) {
    fits.push_back(fit([&](Extended x) { return kernel(tap - (taps - 1 + x) / 2); }));
    terms_ = std::max(terms_, round_up(static_cast<int>(fits[tap].size()), 2));
  }
  coefficients_.resize(round_up<std::size_t>(fits.size(), chunk) * terms_);
  for (std::size_t tap = 0; tap < fits.size(); ++tap) {
    for (std::size_t power = 0; power < fits[tap].size(); ++power) {
      coefficients_[(tap / chunk * terms_ + power) * chunk + tap % chunk] = fits[tap][power];
    }
  }
}

int TapWeights::evaluate(Extended position, double* weights) const {
  const int first = first_tap(position);
  const auto x = static_cast<double>(2 * (position - first) - (taps_ - 1));
  for (int tap = 0; 2 * tap < taps_; tap += chunk) {
    // The even powers, then the odd ones. A tap's mirror image is the same polynomial at -x.
    std::array<double, 2 * chunk> sums{};
    for (int power = terms_ - 2; power >= 0; power -= 2) {
      const double* const term = &coefficients_[tap * terms_ + power * chunk];
      for (int i = 0; i < 2 * chunk; ++i) sums[i] = sums[i] * (x * x) + term[i];
    }
    for (int i = 0; i < chunk && 2 * (tap + i) < taps_; ++i) {
      weights[taps_ - 1 - tap - i] = sums[i] - x * sums[chunk + i];
      weights[tap + i] = sums[i] + x * sums[chunk + i];
    }
  }
  return first;
}

}  // namespace fdht::detail
