#include "disk/polar/parameters.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <tuple>

#include "simd/fft_plan.hpp"

namespace fdht::detail {
namespace {

/// Returns about how much the image's rim is magnified, to undo one kernel's taper.
double magnification(int width, double oversampling) {
  return std::exp(pi * width * (1 - 0.5 / oversampling - std::sqrt(1 - 1 / oversampling)));
}

/// Returns how that raises the error of a whole image. The power is measured.
double rim_factor(int width, double oversampling) {
  return std::pow(magnification(width, oversampling), 0.35);
}

struct Grid {
  int size, width;
};

/// A coarser grid has shorter FFTs and fewer rings, but needs a wider kernel.
Grid cheapest_grid(const Settings& settings, const Modes& modes, double rounding) {
  constexpr int narrowest = 4;
  // At these widths only rounding is left, so a wider kernel would gain nothing.
  constexpr int widest_in_float = 11, widest_in_double = 16;
  const int widest =
      rounding > std::numeric_limits<double>::epsilon() ? widest_in_float : widest_in_double;
  constexpr double least_oversampling = 1.25, most_oversampling = 2;
  const double eps = std::min(settings.eps, coarsest_eps);
  // The grid's kernel and the blob both magnify rounding. The first limit keeps rounding to about a
  // tenth of eps. The second keeps the two directions adjoint to a few roundings, since the errors
  // of many coefficients cancel. Both are measured.
  const double most_magnification =
      std::min(2.7 * eps / rounding, 40 * std::sqrt(static_cast<double>(modes.count())));

  const double diameter = 2 * settings.radius();
  Grid best{};
  double lowest = std::numeric_limits<double>::infinity();
  for (int size = fft_length(least_oversampling * diameter, 2);; size = fft_length(size + 1, 2)) {
    const double oversampling = size / diameter;
    const auto is_enough = [&](int width) {
      return PolarErrorModel{}(width, oversampling, settings, modes) <= eps;
    };
    int width = narrowest;
    while (width < widest && !is_enough(width)) ++width;
    // The form of this cost is fitted to times at L = 256.
    const double cost = std::pow(oversampling, 1.4) * (width + 8);
    const bool is_usable =
        is_enough(width) && square(magnification(width, oversampling)) <= most_magnification;
    if (is_usable && cost < lowest) std::tie(best, lowest) = std::pair(Grid{size, width}, cost);
    if (oversampling >= most_oversampling) return best.size > 0 ? best : Grid{size, width};
  }
}

/// Few functions reach the edge of an arc's band, so it does with a lower oversampling, and so with
/// fewer chords. Its width keeps its error below that of the grid's kernel.
FreeKernel kernel_of_arcs(int width, double oversampling, double tolerance) {
  const double own = 1 + 0.7 * (oversampling - 1);
  const double allowed = aliasing(width, oversampling) * rim_factor(width, oversampling);
  return {std::log(allowed) / std::log(aliasing(1, own)), own, tolerance};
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

}  // namespace

double PolarErrorModel::operator()(int width, double oversampling, const Settings& settings,
                                   const Modes& modes) const {
  const double margin =
      (has_low_orders_only(settings, modes) ? low_orders_margin : 1) * (0.1 + modes.scatter());
  return (base + rim * rim_factor(width, oversampling)) * std::pow(oversampling / 1.5, exponent) *
         margin * aliasing(width, oversampling);
}

Parameters choose_parameters(const Settings& settings, const Modes& modes, double rounding) {
  const auto [grid_size, width] = cheapest_grid(settings, modes, rounding);
  const double diameter = 2 * settings.radius();
  const double oversampling = grid_size / diameter;

  // All are judgements. Orders that a ring leaves out are `angular_margin` times below the
  // tolerance, and the blob is `extra_blob_width` rings wider than the grid's kernel.
  constexpr double angular_margin = 10, extra_blob_width = 0.4;
  constexpr int fewest_angles = 8;  // The innermost ring has a point in each octant.
  const double tolerance = tolerance_of(settings, modes);
  // The kernels' tables are applied while the rim is still magnified.
  constexpr double harmless_magnification = 10;
  const double for_tables =
      tolerance / std::max(1.0, magnification(width, oversampling) / harmless_magnification);
  Parameters parameters{grid_size,
                        GridKernel(width, oversampling, for_tables),
                        kernel_of_arcs(width, oversampling, for_tables),
                        nullptr,
                        tolerance / angular_margin,
                        fewest_angles};
  if (settings.method == Method::chebyshev) {
    use_paper_grid(diameter, modes, tolerance, parameters);
  } else {
    // Rings one grid cell apart make the stairs of their crossings nearly even.
    const Extended step = extended::pi * diameter / grid_size;
    parameters.rule = blob_rule(step, modes.largest_root, width + extra_blob_width, for_tables);
  }
  return parameters;
}

}  // namespace fdht::detail
