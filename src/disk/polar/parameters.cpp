#include "disk/polar/parameters.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "simd/fft_plan.hpp"

namespace fdht::detail {
namespace {

/// Dividing by the kernels' spectra magnifies rounding, and less so on a finer grid. The steps are
/// judgements that trade speed for accuracy, and tests/disk/accuracy_test.cpp sweeps across them.
double least_oversampling(double eps, double rounding) {
  constexpr double smallest_eps_of_middle_grid = 1e-12, smallest_eps_of_cheapest_grid = 1e-8;
  if (eps < smallest_eps_of_middle_grid) return 2;
  return eps < smallest_eps_of_cheapest_grid || is_near_rounding(eps, rounding) ? 1.75 : 1.5;
}

/// Takes the fewest Chebyshev nodes and angles that Marshall, Mickelin and Singer (2023) allow, in
/// their Remark 4.1.
void use_paper_grid(double diameter, const Modes& modes, double eps, Parameters& parameters) {
  const double log_error =
      std::log(eps / (4 * std::numbers::sqrt2 * (3 + pi / 2 * std::log(2.4 * diameter))));
  int nodes = 0;
  for (double log_bound = -std::log(pi) / 2; nodes < diameter || log_bound > log_error;) {
    log_bound += std::log(std::sqrt(pi) * diameter / 4 / ++nodes);
  }
  const double reach = modes.band_edge() + modes.max_order();
  int angles = ceil_to_int(reach);
  while (angles * std::log(reach / angles) > log_error) ++angles;

  constexpr double sinc_margin = 16;  // A judgement, which keeps the sinc's error well below eps.
  parameters.rule =
      chebyshev_rule(nodes, modes.smallest_root(), modes.largest_root, eps / sinc_margin);
  parameters.fewest_angles = angles;
}

/// Returns the gap between the rim and the outermost pixel on an axis, as a share of the radius.
double clearance_of(const Region& region) {
  double extent = 0;
  for (const int axis : {0, 1}) {
    const auto [first, last] = region.chord(axis, 0);
    extent = std::max({extent, region.offset(axis) - first, last - region.offset(axis)});
  }
  return 1 - extent / region.radius;
}

}  // namespace

double PolarErrorModel::operator()(int width, double oversampling, const Settings& settings,
                                   const Modes& modes) const {
  // The outermost pixels on the axes have the largest error, and more so the nearer they lie to the
  // rim. `make error-model` fits `base`, `rim` and `exponent`; the formula's other numbers are
  // judgements.
  const double at_rim = rim * square(width - 3.0) / (1 + 80 * clearance_of(settings.region));
  const double margin =
      (has_low_orders_only(settings, modes) ? low_orders_margin : 1) * (0.1 + modes.scatter());
  return (base + at_rim) * std::pow(oversampling / 1.5, exponent) * margin *
         aliasing(width, oversampling);
}

Parameters choose_parameters(const Settings& settings, const Modes& modes, double rounding) {
  constexpr int narrowest = 4;
  // At these widths only rounding is left, so a wider kernel would gain nothing.
  constexpr int widest_in_float = 11, widest_in_double = 16;
  const int widest =
      rounding > std::numeric_limits<double>::epsilon() ? widest_in_float : widest_in_double;
  const double eps = std::min(settings.eps, coarsest_eps);
  const double diameter = 2 * settings.radius();

  const int grid_size = fft_length(knob("SIG", least_oversampling(eps, rounding)) * diameter, 2);
  const double oversampling = grid_size / diameter;
  int width = narrowest;
  while (width < widest && PolarErrorModel{}(width, oversampling, settings, modes) > eps) ++width;
  width = knob("WID", width);

  // Both are judgements. Orders that a ring leaves out are `angular_margin` times below the
  // tolerance, and the blob is `extra_blob_width` rings wider than the grid's kernel.
  constexpr double angular_margin = 10, extra_blob_width = 0.4;
  constexpr int fewest_angles = 8;  // The innermost ring has a point in each octant.
  const double tolerance = tolerance_of(settings, modes);
  Parameters parameters{grid_size, GridKernel(width, oversampling, tolerance),
 FreeKernel(knob("AW", width + 1), knob("ASIG", oversampling), tolerance), nullptr,
                        tolerance / angular_margin, fewest_angles};
  if (settings.method == Method::chebyshev) {
    use_paper_grid(diameter, modes, tolerance, parameters);
  } else {
    // Rings one grid cell apart let two of their points share a footprint.
    const Extended step = extended::pi / knob("RSIG", oversampling);
    parameters.rule = blob_rule(step, modes.largest_root, knob("RW", width + extra_blob_width), tolerance);
  }
  return parameters;
}

}  // namespace fdht::detail
