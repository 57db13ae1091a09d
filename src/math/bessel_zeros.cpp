// From the eighth zero on, Debye's expansion (DLMF 10.19.6) reaches double precision at every
// order. The first seven are found by following Bessel's equation down from the eighth.
#include "math/bessel_zeros.hpp"

#include <array>
#include <cmath>

#include "support/extended.hpp"

namespace fdht::detail {
namespace {

constexpr int first_asymptotic_zero = 8;
constexpr int debye_terms = 24;
constexpr double negligible_term = 5e-17;  // Below the rounding of a sum that is near 1.
// Newton's method ends after a step this small, since the error left is at most its square.
constexpr double last_relative_step = 1e-12, last_taylor_step = 1e-9;

/// Row j holds the magnitudes of the coefficients of p^j, p^(j+2), ... in U_j(p) (DLMF 10.41.9).
constexpr auto debye_polynomials = [] {
  std::array<std::array<double, debye_terms>, debye_terms> rows{};
  rows[0][0] = 1;
  for (int j = 0; j + 1 < debye_terms; ++j) {
    for (int i = 0; i <= j; ++i) {
      const double power = j + 2 * i;
      rows[j + 1][i] += rows[j][i] * (power / 2 + 1 / (8 * (power + 1)));
      rows[j + 1][i + 1] += rows[j][i] * (power / 2 + 5 / (8 * (power + 3)));
    }
  }
  return rows;
}();

/// J_n(x) is proportional to sin(angle) / √(x rate), and vanishes where the angle is kπ.
struct Phase {
  double angle;
  double rate;
};

/// q - n atan(q / n), without the cancellation that would cost high orders their last digits.
double leading_phase(double n, double q) {
  // Derived: up to this q / n, the series below reaches a double's precision by its last power.
  constexpr double series_limit = 0.35;
  if (q > series_limit * n) return q - n * std::atan(q / n);
  const double t_squared = square(q / n);
  double sum = 0;
  for (int power = 37; power >= 3; power -= 2) sum = 1.0 / power - t_squared * sum;
  return q * t_squared * sum;
}

Phase debye_phase(double n, double x) {
  const double q = std::sqrt((x - n) * (x + n));
  const double inverse_q = 1 / q;
  const double p_squared = square(n * inverse_q);
  std::array<double, 2> sums = {1, 0};  // The sums of the even and of the odd terms.
  double power = 1;
  for (int j = 1; j < debye_terms; ++j) {
    power *= j % 2 == 0 ? -inverse_q : inverse_q;
    double term = 0;
    for (int i = j; i >= 0; --i) term = term * p_squared + debye_polynomials[j][i];
    term *= power;
    sums[j % 2] += term;
    if (std::abs(term) < negligible_term) break;
  }
  return {leading_phase(n, q) + pi / 4 - std::atan(sums[1] / sums[0]),
          q / (x * (square(sums[0]) + square(sums[1])))};
}

struct ExtendedZero {
  Extended root, slope;
  BesselZero rounded() const { return {static_cast<double>(root), static_cast<double>(slope)}; }
};

/// The k-th zero, by Newton's method on the phase, which is convex and nearly linear.
ExtendedZero asymptotic_zero(double n, int k, double guess) {
  for (double x = guess;;) {
    const Phase phase = debye_phase(n, x);
    const double step = (k * pi - phase.angle) / phase.rate;
    // The slope of log(rate), to leading order.
    const double bend = n * n / (x * (x - n) * (x + n));
    const double next = x + step * (1 - bend * step / 2);
    if (std::abs(step) < last_relative_step * x) {
      return {Extended{x} + step, std::sqrt(2 * phase.rate * (1 + bend * step) / (pi * next))};
    }
    x = next;
  }
}

/// Moves `x` to the zero before it, by the Taylor series of the solution of Bessel's equation that
/// vanishes at `x`. `slope` moves along with `x`.
void step_down(double n, Extended& x, Extended& slope) {
  // One half-period at the frequency that holds halfway to the previous zero.
  const auto start = static_cast<double>(x);
  double span = pi;
  for (int i = 0; i < 3; ++i) span = pi / std::sqrt(1 - (n * n - 0.25) / square(start - span / 2));

  // Coefficients in t, where the argument is x + h t; the two leading zeros pad the recurrence.
  constexpr int terms = 36;
  const Extended h = -span;
  const Extended ratio = h / x;
  const Extended frequency = (x - n) * (x + n) * ratio * ratio;
  std::array<Extended, terms + 2> padded;
  Extended* c = padded.data() + 2;
  c[-2] = c[-1] = c[0] = 0;
  c[1] = 1;
  for (int j = 0; j + 2 < terms; ++j) {
    const Extended older = (j * j * ratio * ratio + frequency) * c[j] +
                           h * h * ratio * (2 * c[j - 1] + ratio * c[j - 2]);
    c[j + 2] =
        (older + (j + 1) * (2 * j + 1) * ratio * c[j + 1]) * (Extended{-1} / ((j + 1) * (j + 2)));
  }

  for (Extended t = 1;;) {
    Extended value = 0;
    Extended derivative = 0;
    for (int j = terms - 1; j >= 0; --j) {
      derivative = derivative * t + value;
      value = value * t + c[j];
    }
    // At a zero, the equation gives the second derivative as -bend times the first.
    const Extended bend = h / (x + h * t);
    const Extended step = -value / derivative;
    t += step * (1 + bend * step / 2);
    if (extended::abs(step) < last_taylor_step) {
      x += h * t;
      slope *= extended::abs(derivative) * (1 - bend * step);
      return;
    }
  }
}

}  // namespace

std::vector<BesselZero> bessel_zeros(double order, double limit) {
  const double n = order;
  const double phase = first_asymptotic_zero * pi;
  std::vector<BesselZero> zeros(first_asymptotic_zero);
  ExtendedZero zero =
      asymptotic_zero(n, first_asymptotic_zero, n + phase + std::cbrt(n * phase * phase));
  zeros.back() = zero.rounded();
  for (int index = first_asymptotic_zero - 2; index >= 0; --index) {
    step_down(order, zero.root, zero.slope);
    zeros[index] = zero.rounded();
  }

  while (zeros.back().root <= limit) {
    const auto last = zeros.rbegin();
    const double guess = 3 * (last[0].root - last[1].root) + last[2].root;
    zeros.push_back(asymptotic_zero(n, static_cast<int>(zeros.size()) + 1, guess).rounded());
  }
  while (!zeros.empty() && zeros.back().root > limit) zeros.pop_back();
  return zeros;
}

}  // namespace fdht::detail
