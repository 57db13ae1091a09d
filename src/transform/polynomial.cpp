#include "transform/polynomial.hpp"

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
    for (int i = 0; i < count; ++i) nodes_.push_back(std::cos(extended_pi * (i + 0.5L) / count));
  }

  /// Coefficients of rising powers.
  std::vector<double> operator()(const SmoothFunction& function) const {
    std::vector<Extended> series(nodes_.size(), 0);
    for (const Extended x : nodes_) {
      Extended term = 2 * function(x) / static_cast<Extended>(nodes_.size());
      Extended previous = term * x;
      for (Extended& coefficient : series) {
        coefficient += term;
        previous = std::exchange(term, 2 * x * term - previous);
      }
    }
    series[0] /= 2;
    while (series.size() > 1 && std::abs(series.back()) < tolerance_) series.pop_back();

    // Top down, T_j = 2x T_{j-1} - T_{j-2} moves one power of x out of the series at a time.
    const int terms = static_cast<int>(series.size());
    for (int power = 0; power + 2 < terms; ++power) {
      for (int j = terms - 1; j >= power + 2; --j) {
        series[j - 2] -= series[j];
        series[j] *= 2;
      }
    }
    return {series.begin(), series.end()};
  }

 private:
  double tolerance_;
  std::vector<Extended> nodes_;
};

}  // namespace

Polynomial::Polynomial(const SmoothFunction& function, double tolerance)
    : coefficients_(ChebyshevFit(tolerance)([&](Extended x) { return function((x + 1) / 2); })) {}

void Polynomial::evaluate(std::span<double> arguments) const {
  constexpr std::size_t chunk = 12;  // Enough independent chains to hide Horner's latency.
  for (std::size_t first = 0; first < arguments.size(); first += chunk) {
    const std::size_t count = std::min(chunk, arguments.size() - first);
    std::array<double, chunk> x{};
    std::array<double, chunk> value{};
    for (std::size_t i = 0; i < count; ++i) x[i] = 2 * arguments[first + i] - 1;
    for (auto term = coefficients_.rbegin(); term != coefficients_.rend(); ++term) {
      for (std::size_t i = 0; i < chunk; ++i) value[i] = value[i] * x[i] + *term;
    }
    for (std::size_t i = 0; i < count; ++i) arguments[first + i] = value[i];
  }
}

TapWeights::TapWeights(const SmoothFunction& kernel, int taps, double tolerance) : taps_(taps) {
  const ChebyshevFit fit(tolerance);
  std::vector<std::vector<double>> fits(taps);
  for (int tap = 0; 2 * tap < taps; ++tap) {
    fits[tap] = fit([&](Extended x) { return kernel(tap - (taps - 1 + x) / 2); });
    terms_ = std::max(terms_, static_cast<int>(fits[tap].size()));
    std::vector<double> mirrored = fits[tap];
    for (std::size_t power = 1; power < mirrored.size(); power += 2) mirrored[power] *= -1;
    fits[taps - 1 - tap] = mirrored;
  }
  coefficients_.resize(static_cast<std::size_t>(round_up(taps, chunk)) * terms_);
  for (int tap = 0; tap < taps; ++tap) {
    for (std::size_t power = 0; power < fits[tap].size(); ++power) {
      coefficients_[(tap / chunk * terms_ + power) * chunk + tap % chunk] = fits[tap][power];
    }
  }
}

int TapWeights::evaluate(Extended position, double* weights) const {
  const int first = first_tap(position);
  const auto x = static_cast<double>(2 * (position - first) - (taps_ - 1));
  for (int tap = 0; tap < taps_; tap += chunk) {
    std::array<double, chunk> value{};
    for (int power = terms_ - 1; power >= 0; --power) {
      const double* const term = &coefficients_[tap * terms_ + power * chunk];
      for (int i = 0; i < chunk; ++i) value[i] = value[i] * x + term[i];
    }
    for (int i = 0; i < chunk && tap + i < taps_; ++i) weights[tap + i] = value[i];
  }
  return first;
}

}  // namespace fdht::detail
