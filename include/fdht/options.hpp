/// \file
/// The choices that define a basis, and the types of its least squares.
#pragma once

#include <array>
#include <optional>

namespace fdht {

/// How the functions vary with the angle θ.
enum class Kind {
  real,     ///< As cos nθ for n ≥ 0, and sin |n|θ for n < 0.
  complex,  ///< As exp(inθ).
};

/// The sequence of the coefficients.
enum class Order {
  eigenvalue,  ///< Rising Bessel zero, with -n just before +n.
  angular,     ///< Blocks n = 0, -1, +1, -2, ..., with k rising in each.
};

/// How the transforms are computed.
enum class Method {
  fast,       ///< The tuned O(L² log L) path.
  chebyshev,  ///< Algorithms 1 and 2 of the paper, on its own polar grid.
  dense,      ///< Direct sums: O(L⁴), and exact to rounding whatever eps is.
};

/// What the functions do at the rim, or at both rims of an annulus.
enum class Boundary {
  dirichlet,  ///< They vanish.
  neumann,    ///< Their radial slope vanishes. The first function is the constant, with root 0.
};

/// Everything about a basis but its size L. See docs/conventions.md.
struct Options {
  /// Keeps every function whose root is at most this. For oblong images, L is the shorter side.
  /// Default π min(radius, L/2), the Nyquist limit; at most √π min(L, 2 radius).
  std::optional<double> bandlimit = {};
  /// Relative accuracy, at most 1. Default 1e-5 for float and 1e-7 for double;
  /// at least 1e-6 and 1e-14.
  std::optional<double> eps = {};
  /// Whether the coefficients are real or complex.
  Kind kind = Kind::real;
  /// The disk's radius in pixels. Default ⌊(L + 1)/2⌋, or less if that does not fit about `centre`.
  /// Every pixel of the disk must be in the image.
  std::optional<double> radius = {};
  /// Keeps only |n| ≤ max_order. Default: no limit.
  std::optional<int> max_order = {};
  /// The sequence of the coefficients.
  Order order = Order::eigenvalue;
  /// The method changes the speed, but not the functions.
  Method method = Method::fast;
  /// The most threads that a call uses. Default: one for each CPU that this process may run on, or
  /// fewer if `OMP_NUM_THREADS` or `SLURM_CPUS_PER_TASK` says so.
  std::optional<int> threads = {};
  /// The condition at the rim.
  Boundary boundary = Boundary::dirichlet;
  /// Above 0, the domain is an annulus: the pixels from this distance up to `radius`. It must be at
  /// least 0.1 pixels wide, and its hole at least 1e-20. As the hole shrinks, the functions tend to
  /// the disk's, with the same sign.
  double inner_radius = 0;
  /// The row and the column of the centre, which may lie between pixels. Default: half the rows
  /// and half the columns, rounded down.
  std::optional<std::array<double, 2>> centre = {};
};

/// When least squares stops.
struct Stopping {
  /// The residual to reach. Default: the basis's eps.
  std::optional<double> rtol = {};
  /// The most steps to take, 50 by default. The default basis needs at most 13 for 1e-7.
  /// The default is 400 with Neumann's boundary, and 1000 with weights or damping, unless they
  /// leave the fit undetermined.
  std::optional<int> max_iterations = {};
};

/// How least squares ended for one image.
struct Convergence {
  int iterations;   ///< Each costs one synthesis and one analysis.
  double residual;  ///< `|B*(image - B coefficients)| / |B* image|`, or its like with weights.
  bool converged;   ///< Whether it reached Stopping::rtol, and any weights determine the fit.
};

}  // namespace fdht
