#include "ball/resampling.hpp"

#include <cmath>
#include <complex>

namespace fdht::detail {
namespace {

/// Returns Chebyshev nodes, evened out by the map of Kosloff and Tal-Ezer (J. Comput. Phys. 104,
/// 1993). Their number follows the dimension of the band on this interval (Landau and Widom, J.
/// Math. Anal. Appl. 77, 1980). The constants 1.8 and 0.75 are judgements, which
/// bench/ball/errors.cpp checks.
std::vector<double> nearly_even_nodes(double band, double reach, double log_tolerance) {
  const double phase = band * reach;
  const int count = ceil_to_int(phase / pi + 1.8 + log_tolerance * std::log(phase) / square(pi));
  const double evenness = 1 / std::cosh(0.75 * log_tolerance / count);
  std::vector<double> nodes;
  for (int i = 0; i < count; ++i) {
    const double chebyshev = std::cos(pi / 2 * (i + 0.5) / count);
    nodes.push_back(reach * std::asin(evenness * chebyshev) / std::asin(evenness));
  }
  return nodes;
}

/// Returns exp(i a b), without the rounding of the product.
std::complex<double> exact_wave(double a, double b) {
  const Extended phase = Extended{a} * b;
  const auto rounded = static_cast<double>(phase);
  const auto rest = static_cast<double>(phase - rounded);
  const double cosine = std::cos(rounded);
  const double sine = std::sin(rounded);
  return {cosine - rest * sine, sine + rest * cosine};
}

}  // namespace

Resampling resampling(const HankelParameters& parameters, double reach, int rings) {
  const double band = pi / parameters.radial_oversampling;
  constexpr double margin = 8;  // A judgement: a larger one costs more nodes.
  const double tolerance = parameters.tolerance / margin;
  const double log_tolerance = -std::log(tolerance);
  Resampling result{nearly_even_nodes(band, reach, log_tolerance), {}};

  // The weights are fitted to waves at Chebyshev's frequencies, between which the error is no
  // larger.
  const int nodes = static_cast<int>(result.nodes.size());
  const int waves = ceil_to_int(band * std::fmax(reach, rings) / 2 + log_tolerance / 2) + 6;
  std::vector<Matrix> at_nodes(2, Matrix(waves, nodes));
  std::vector<Matrix> on_rings(2, Matrix(waves, rings));
  for (int i = 0; i < waves; ++i) {
    const double frequency = band * std::sin(pi / 2 * (i + 0.5) / waves);
    const auto set = [i](std::vector<Matrix>& parts, int column, std::complex<double> value) {
      parts[0][i][column] = value.real();
      parts[1][i][column] = value.imag();
    };
    for (int node = 0; node < nodes; ++node)
      set(at_nodes, node, exact_wave(frequency, result.nodes[node]));
    const ExtendedComplex step = extended::wave(frequency);
    ExtendedComplex wave{
        1 / Extended{parameters.across_rings.spectrum(frequency / (2 * extended::pi))}, 0};
    for (int ring = 0; ring < rings; ++ring, wave = wave * step)
      set(on_rings, ring, std::complex<double>(wave));
  }
  const double ridge = std::fmax(tolerance / 2, 1e-16) * std::sqrt(waves);
  for (const int parity : {0, 1})
    result.weights.push_back(damped_least_squares(at_nodes[parity], on_rings[parity], ridge));
  return result;
}

}  // namespace fdht::detail
