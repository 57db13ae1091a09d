/// \file
/// The transform of volumes, and the operators on their coefficients.
#pragma once

#include <array>
#include <complex>
#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "fdht/basis.hpp"

namespace fdht {

namespace detail {
template <class Real>
class BallTransform;
}  // namespace detail

/// A 3 × 3 matrix, row by row. It acts on coordinates along an array's axes, slowest first.
using Matrix3 = std::array<std::array<double, 3>, 3>;

namespace detail {

/// How far an entry of RᵀR may be from the identity's, for R to count as a rotation. It is chosen
/// to admit a rotation that was printed to four decimals.
inline constexpr double rotation_tolerance = 1e-3;

/// Throws std::invalid_argument unless each matrix is a rotation, as BallBasis::rotate() does.
void check_rotations(std::span<const Matrix3> matrices);

}  // namespace detail

/// Everything about a ball basis but its size N. See docs/volumes.md.
struct BallOptions {
  /// Keeps every function whose Bessel zero is at most this.
  /// Default π min(radius, N/2), the Nyquist limit; at most ∛(6π²) min(radius, N/2).
  std::optional<double> bandlimit = {};
  /// Relative accuracy, at most 1. Default 1e-5 for float and 1e-7 for double;
  /// at least 1e-6 and 1e-14.
  std::optional<double> eps = {};
  /// Whether the coefficients are real or complex.
  Kind kind = Kind::real;
  /// The ball's radius in voxels. Default and at most ⌊(N + 1)/2⌋.
  std::optional<double> radius = {};
  /// Keeps only l ≤ max_degree. Default: no limit.
  std::optional<int> max_degree = {};
  /// The most threads that a call uses. The default is that of Options::threads.
  std::optional<int> threads = {};
};

/// The harmonics of the ball for N × N × N volumes, in float or double. B is the matrix whose
/// column i holds function i at the voxels, times `radius^(-3/2)`. See docs/volumes.md.
///
/// Volumes have shape (batch, size(), size(), size()) and coefficients (batch, count()). The
/// methods, their errors and their use of threads are those of Basis. A single volume is split
/// between threads if it is wider than about 48 voxels.
template <class Real>
class BallBasis {
 public:
  /// A coefficient of the complex kind.
  using Complex = std::complex<Real>;

  /// `size` is N, from 2 to 512. Throws std::bad_alloc, before it allocates, if the tables and the
  /// work on one volume cannot fit in memory.
  explicit BallBasis(int size, const BallOptions& options = {});

  /// The side of a volume.
  int size() const;
  /// The options, with the defaults filled in.
  BallOptions options() const;
  /// The number of functions.
  std::size_t count() const;
  /// The degree of each function.
  std::span<const int> l() const;
  /// The order of each function. Those that share a root run 0, -1, +1, ..., -l, +l.
  std::span<const int> m() const;
  /// The radial index of each function, from 1.
  std::span<const int> k() const;
  /// The Bessel zero of each function, in rising order.
  std::span<const double> roots() const;
  /// The roots in cycles per voxel.
  std::vector<double> frequencies() const;
  /// The bytes that the basis holds. This leaves out scratch space, and l(), m(), k() and roots(),
  /// which are made on first use.
  std::size_t table_bytes() const;

  /// Applies B*, to relative accuracy eps. It is the adjoint of synthesize(); expand() is the
  /// inverse. Voxels outside the ball are ignored, even if they are NaN.
  void analyze(View<const Real, 4> volumes, View<Real, 2> coefficients) const;
  void analyze(View<const Real, 4> volumes, View<Complex, 2> coefficients) const;
  void analyze(View<const Complex, 4> volumes, View<Complex, 2> coefficients) const;

  /// Applies B, to relative accuracy eps. Voxels outside the ball become 0.
  void synthesize(View<const Real, 2> coefficients, View<Real, 4> volumes) const;
  void synthesize(View<const Complex, 2> coefficients, View<Complex, 4> volumes) const;

  /// The coefficients whose synthesis is nearest each volume, by conjugate gradients.
  /// `weights` and `damping` are as in Basis::expand().
  std::vector<Convergence> expand(View<const Real, 4> volumes, View<Real, 2> coefficients,
                                  const Stopping& stopping = {}, View<const Real, 4> weights = {},
                                  double damping = 0) const;
  std::vector<Convergence> expand(View<const Real, 4> volumes, View<Complex, 2> coefficients,
                                  const Stopping& stopping = {}, View<const Real, 4> weights = {},
                                  double damping = 0) const;
  std::vector<Convergence> expand(View<const Complex, 4> volumes, View<Complex, 2> coefficients,
                                  const Stopping& stopping = {}, View<const Real, 4> weights = {},
                                  double damping = 0) const;

  /// B itself, as `[voxel][function]`, exact to rounding. `Scalar` is the type of the coefficients.
  /// Refuses a matrix above 8 GiB.
  template <class Scalar = Real>
  std::vector<Scalar> matrix() const;

  /// Converts coefficients of the real kind to the complex kind, whichever kind this basis has.
  void to_complex(View<const Real, 2> coefficients, View<Complex, 2> out) const;
  /// Converts coefficients to the real kind. A complex volume keeps only its real part.
  void to_real(View<const Complex, 2> coefficients, View<Real, 2> out) const;

  /// Writes the coefficients in `basis` of each volume's integral along its last axis, in voxels,
  /// after rotate() by `matrices` if there are any. Exact to rounding, at O(N⁴) for each row of
  /// `out`. There may be one volume for all rows, or one matrix.
  ///
  /// The ball's centre falls on the disk's. The disk must be at least as large, and no annulus. A
  /// `basis` of the real kind refuses complex volumes.
  void project(View<const Real, 2> coefficients, const Basis<Real>& basis,
               std::span<const Matrix3> matrices, View<Real, 2> out) const;
  void project(View<const Real, 2> coefficients, const Basis<Real>& basis,
               std::span<const Matrix3> matrices, View<Complex, 2> out) const;
  void project(View<const Complex, 2> coefficients, const Basis<Real>& basis,
               std::span<const Matrix3> matrices, View<Real, 2> out) const;
  void project(View<const Complex, 2> coefficients, const Basis<Real>& basis,
               std::span<const Matrix3> matrices, View<Complex, 2> out) const;

  // The operators. `out` may be `coefficients` itself.

  /// Moves what each volume holds at p, counted from the centre voxel, to R p. Exact to rounding.
  /// Each R must have determinant +1, and RᵀR within 1e-3 of the identity in every entry.
  void rotate(View<const Real, 2> coefficients, std::span<const Matrix3> matrices,
              View<Real, 2> out) const;
  void rotate(View<const Complex, 2> coefficients, std::span<const Matrix3> matrices,
              View<Complex, 2> out) const;

  /// Reverses the second axis about the centre voxel, which changes the hand.
  void reflect(View<const Real, 2> coefficients, View<Real, 2> out) const;
  void reflect(View<const Complex, 2> coefficients, View<Complex, 2> out) const;

  /// Zeroes the functions whose root is above `bandlimit`. For f cycles per voxel, that is
  /// 2π radius f. Mind the unit: nothing reports a cut-off that keeps every function, or none.
  void lowpass(View<const Real, 2> coefficients, double bandlimit, View<Real, 2> out) const;
  void lowpass(View<const Complex, 2> coefficients, double bandlimit, View<Complex, 2> out) const;

  /// Applies a radial filter to each volume. This equals convolution while the result stays
  /// inside the ball. `multipliers` has count() columns.
  void convolve(View<const Real, 2> coefficients, View<const Real, 2> multipliers,
                View<Real, 2> out) const;
  void convolve(View<const Complex, 2> coefficients, View<const Real, 2> multipliers,
                View<Complex, 2> out) const;
  void convolve(View<const Complex, 2> coefficients, View<const Complex, 2> multipliers,
                View<Complex, 2> out) const;

  /// Multipliers for convolve(): a transfer function of cycles per voxel, at frequencies().
  std::vector<Real> multipliers(const std::function<double(double)>& transfer) const;
  /// The same from a complex transfer function. It needs the complex kind.
  template <detail::ComplexTransfer Transfer>
  std::vector<Complex> multipliers(const Transfer& transfer) const {
    return complex_multipliers(transfer);
  }
  /// Multipliers from samples of a transfer function, by cubic interpolation. The frequencies must
  /// rise, and span those of the basis.
  std::vector<Real> multipliers(std::span<const double> frequencies,
                                std::span<const double> values) const;
  /// Multipliers from the radial part of a kernel of any shape, centred on the voxel at half of
  /// each side.
  std::vector<Real> multipliers(View<const Real, 3> kernel) const;

 private:
  std::vector<Complex> complex_multipliers(
      const std::function<std::complex<double>(double)>& transfer) const;

  std::shared_ptr<const detail::BallTransform<Real>> transform_;
};

}  // namespace fdht
