#include "transform/parameters.hpp"

#include <algorithm>
#include <cmath>
#include <cstdlib>

#include "transform/fft_plan.hpp"

namespace fdht::detail {
static double knob(const char* n, double d) { auto* v = std::getenv(n); return v ? std::atof(v) : d; }
Parameters choose_parameters(const Settings& settings, const Modes& modes, double rounding) {
  const double eps = settings.eps, R = settings.disk.radius;
  const int N = fft_length(knob("SIG", 1.5) * 2 * R, 2);
  const double sigma = N / (2 * R);
  const Extended step = 2 * extended_pi * R / N;
  const double T = knob("TT", 10);
  return {N, GridKernel(knob("KW", 10), sigma, eps), T > 0 ? blob_rule(step, modes.largest_root, T, eps) : sinc_rule(step, modes.largest_root, eps * -T), eps * knob("ANG", .02), 8};
}
}
