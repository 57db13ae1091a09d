// The rings onto which pixels are spread, and the kernels that spread them. See "Parameters" in
// docs/algorithm.md.
#pragma once

#include <algorithm>

#include "harmonics/accuracy.hpp"
#include "math/windows.hpp"
#include "pixels/disk.hpp"

namespace fdht::detail {

/// Predicts the relative error of the interpolation across the rings, or along them. The constants
/// are fitted by `make error-model`, so that both together lie above the errors measured on white
/// noise and on smooth images.
struct HankelErrorModel {
  /// `factor` is `across` or `along`, and `scatter` comes from error_scatter.
  double share(double factor, int width, double oversampling, double scatter) const;

  double across = 3.2, along = 2.5, exponent = 2.6;
};

struct Interpolation {
  int width;
  double oversampling;
};

/// The cost of a transform is lowest, and nearly constant, from this oversampling to about 1.55.
inline constexpr double cheapest_oversampling = 1.35;

/// Returns the oversampling that keeps rounding below eps, for the ball and for the GPU. The steps
/// were set for the ball, and checked on the GPU with noise and smooth images up to L = 1024.
inline double least_hankel_oversampling(double eps, double rounding) {
  constexpr double finest_eps = 1e-13, finest_oversampling = 2.3;
  constexpr double fine_eps = 1e-11, fine_oversampling = 1.85;
  if (eps < finest_eps) return finest_oversampling;
  if (eps < fine_eps || is_near_rounding(eps, rounding)) return fine_oversampling;
  return cheapest_oversampling;
}

/// Returns the narrowest kernel whose share of the error is at most `allowed` at an oversampling a
/// little above `least`, with the lowest oversampling that keeps it so. `factor` and `scatter` are
/// passed to HankelErrorModel::share.
Interpolation cheapest_interpolation(double factor, double scatter, double least, double allowed);

/// The highest order and the largest root of the functions that are interpolated.
struct Band {
  int max_order;
  double largest_root;
};

/// Below this tolerance only rounding is left, so the tables would grow for nothing. It is a
/// judgement, at about 14 times a double's epsilon.
inline constexpr double smallest_tolerance = 3e-15;

/// The interpolation along rings, whatever their radii are.
struct RingAngles {
  RingAngles(Interpolation along, Band band, double tolerance);

  struct Angles {
    int orders;  ///< Orders from this one up are negligible.
    double in_half_turn;
  };
  /// Returns the orders and the angles that rings up to this share of the disk's radius need, if
  /// their functions reach as far as J_n does with an order that is `extra_orders` lower.
  Angles angles_within(double radius, int extra_orders = 0) const;

  /// Writes the weights of a pixel's window along a ring, and returns its first angle. The samples
  /// lie at (l + ½) / `angles` of a turn.
  int window_along(Extended turns, int angles, double* weights) const {
    return along_rings.weights().evaluate(turns * angles - 0.5, weights);
  }
  int first_angle(Extended turns, int angles) const {
    return along_rings.weights().first_tap(turns * angles - 0.5);
  }
  /// Returns the factor that undoes the blur of window_along for one order.
  double angular_gain(int order, int angles) const {
    return 1 / along_rings.spectrum(Extended(order) / angles);
  }

  Band band;
  GridKernel along_rings;
  double angular_oversampling;
  double tolerance;
  double faint = tolerance / 2;  ///< Smaller values of J_n count as zero.
};

/// Evenly spaced rings.
struct HankelParameters : RingAngles {
  /// Lays out rings for radii up to `outermost` times the disk's. Their number is a multiple of
  /// `step`.
  HankelParameters(Interpolation across, Interpolation along, Band band, double tolerance,
                   double outermost, int step);

  /// Returns a ring's radius as a fraction of the disk's. The innermost rings have negative radii,
  /// and may be unused.
  double radius_of(int ring) const { return (ring - central_ring) * spacing; }
  /// Returns where a fraction of the disk's radius lies among the rings. It undoes radius_of.
  Extended position_of(Extended radius) const { return radius / spacing + central_ring; }
  /// Returns the first ring on which a function with this root is not negligible. Its Bessel
  /// function is negligible below the argument `onset`.
  int first_ring_of(double onset, double root) const;

  /// Returns the orders and the angles that the rings up to `last_ring` need.
  Angles angles_at(int last_ring) const {
    return angles_within(std::max(radius_of(last_ring), -radius_of(first_ring)));
  }

  /// A pixel spreads over the samples by the product of this window and window_along. This writes
  /// its weights, and returns its first ring.
  int window_across(int squared_radius, const Disk& disk, double* weights) const {
    const Extended radius = extended::sqrt(Extended(squared_radius)) / disk.radius;
    return across_rings.weights().evaluate(position_of(radius), weights);
  }

  GridKernel across_rings;
  double radial_oversampling;
  double spacing;
  int rings = 0, first_ring = 0, central_ring = 0;
};

}  // namespace fdht::detail
