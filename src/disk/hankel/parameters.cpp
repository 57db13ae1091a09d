#include "disk/hankel/parameters.hpp"

#include <algorithm>
#include <numbers>

#include "disk/panels/layout.hpp"

namespace fdht::detail {

namespace {

bool is_better_than_polar(const Settings& settings) {
  // The matrices are good to about 1e-13, and this leaves a margin.
  constexpr double smallest_eps = 1e-11;
  // The error is largest at the band's edge, and beyond Nyquist least squares magnifies it there.
  constexpr double largest_share = 1.01;
  // The widest disks, in pixels, for which this engine does less work than the polar one. Its
  // matrices grow as L³. Its work on the pixels does not fall with the bandlimit, so the limit is
  // lower for a narrow band. Both are judgements of speed, and do not affect the accuracy.
  constexpr int widest = 182, widest_below_half_nyquist = 64;
  // Pixels that lack the square's symmetries cost more.
  constexpr int widest_between_pixels = 100;
  const double diameter = 2 * settings.radius();
  if (!settings.region.is_centred_on_pixel() && diameter > widest_between_pixels) return false;
  const double share_of_nyquist = settings.bandlimit / (pi * settings.radius());
  return settings.method == Method::fast && settings.eps >= smallest_eps &&
         share_of_nyquist <= largest_share &&
         diameter <= (share_of_nyquist >= 0.5 ? widest : widest_below_half_nyquist);
}

}  // namespace

Interpolation hankel_interpolation(double factor, double least, const Settings& settings,
                                   const Modes& modes) {
  // The errors of the two interpolations add in squares.
  const double allowed = std::min(settings.eps, coarsest_eps) / std::numbers::sqrt2;
  const double scatter = error_scatter(modes.count(), has_low_orders_only(settings, modes));
  // Neumann's functions are large at the rim, where a smooth image's copies in the spectrum alias
  // most. The margin is fitted to such images.
  constexpr double neumann_margin = 1.2;
  if (settings.boundary == Boundary::neumann) factor *= neumann_margin;
  return cheapest_interpolation(factor, scatter, least, allowed);
}

double hankel_tolerance(const Settings& settings, const Modes& modes, double largest_root) {
  // The tolerance is absolute, but the Bessel functions fall as the root of their argument. The
  // error model was fitted to roots of about this size.
  constexpr double fitted_root = 150;
  const double height = std::min(1.0, std::sqrt(fitted_root / largest_root));
  return std::max(smallest_tolerance, tolerance_of(settings, modes) * height);
}

std::optional<HankelParameters> hankel_parameters(const Settings& settings, const Modes& modes,
                                                  double rounding, int step) {
  if (!is_better_than_polar(settings)) return {};
  constexpr double oversampling_near_rounding = 1.6;  // A judgement; see is_near_rounding.
  const double least =
      is_near_rounding(settings.eps, rounding) ? oversampling_near_rounding : cheapest_oversampling;
  const Interpolation across =
      hankel_interpolation(HankelErrorModel{}.across, least, settings, modes);
  const Interpolation along =
      hankel_interpolation(HankelErrorModel{}.along, least, settings, modes);
  const double tolerance = tolerance_of(settings, modes);
  return HankelParameters(across,
                          settings.region.is_centred_on_pixel() ? along : with_even_width(along),
                          {modes.max_order(), modes.band_edge()}, tolerance, 1, step);
}

}  // namespace fdht::detail
