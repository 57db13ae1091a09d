/// \file
/// The transform of images, and the operators on their coefficients.
#pragma once

#include <array>
#include <complex>
#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <type_traits>
#include <vector>

#include "fdht/ctf.hpp"
#include "fdht/options.hpp"
#include "fdht/view.hpp"

namespace fdht {

namespace detail {
template <class Real>
class Transform;

/// A function of the frequency whose values are complex.
template <class Transfer>
concept ComplexTransfer = std::is_invocable_r_v<std::complex<double>, Transfer&, double> &&
                          !std::is_invocable_r_v<double, Transfer&, double>;
}  // namespace detail

/// The harmonics of a disk or an annulus, in float or double. B is the matrix whose column
/// i holds function i at the pixels, times the pixel spacing. See docs/conventions.md.
///
/// Images have shape (batch, rows, columns) and coefficients (batch, count()). Coefficients are
/// `Real` in the real kind and `Complex` in the complex kind. A per-image argument has one entry
/// for each image, or a single one for all.
///
/// Every call throws std::invalid_argument, before it writes, for a wrong shape, kind or value,
/// or if its output overlaps an input. Only the diagonal operators may work in place: rotate(),
/// reflect(), lowpass() and convolve().
///
/// A basis never changes: any number of threads may call it at once, and copies share its tables.
/// An image's result depends neither on the threads nor on the other images. A basis works after
/// `fork`. A call spreads its batch over the threads, but splits a single image between them only
/// if it is wider than about 360 pixels in double, or 510 in float.
template <class Real>
class Basis {
 public:
  /// A coefficient of the complex kind.
  using Complex = std::complex<Real>;

  /// `size` is L, from 2 to 4096.
  explicit Basis(int size, const Options& options = {});
  /// For images with these numbers of rows and of columns, each from 2 to 4096.
  explicit Basis(std::array<int, 2> shape, const Options& options = {});

  /// The side of a square image, or the rows of an oblong one.
  int size() const;
  /// The rows and the columns of an image.
  std::array<int, 2> shape() const;
  /// The row and the column of the centre.
  std::array<double, 2> centre() const;
  /// The options, with the defaults filled in. Only the default centre is left out, so that they
  /// suit larger images too.
  Options options() const;
  /// The number of functions.
  std::size_t count() const;
  /// The angular order of each function. In the real kind, a negative one is a sine.
  std::span<const int> n() const;
  /// The radial index of each function, from 1.
  std::span<const int> k() const;
  /// The root of each function: the square root of its eigenvalue, for a radius of 1.
  std::span<const double> roots() const;
  /// The roots in cycles per pixel.
  std::vector<double> frequencies() const;
  /// The bytes that the basis holds, without each thread's scratch space.
  std::size_t table_bytes() const;

  /// Applies B*, to relative accuracy eps. It is the adjoint of synthesize(); expand() is the
  /// inverse. Pixels outside the domain are ignored, even if they are NaN.
  void analyze(View<const Real, 3> images, View<Real, 2> coefficients) const;
  void analyze(View<const Real, 3> images, View<Complex, 2> coefficients) const;
  void analyze(View<const Complex, 3> images, View<Complex, 2> coefficients) const;

  /// Applies B, to relative accuracy eps. Pixels outside the domain become 0.
  void synthesize(View<const Real, 2> coefficients, View<Real, 3> images) const;
  void synthesize(View<const Complex, 2> coefficients, View<Complex, 3> images) const;

  /// Sums the functions at any points, as accurately as synthesize(). `x` and `y` are in pixels
  /// from the centre, along the rows' and the columns' index, and `values` is (batch, points). At
  /// the pixels this agrees with synthesize(), so it is 0 outside the domain and on its outer rim.
  /// A point within a few roundings of a rim counts as on it. The first call builds tables of its
  /// own, which the basis keeps.
  void evaluate(View<const Real, 2> coefficients, std::span<const double> x,
                std::span<const double> y, View<Real, 2> values) const;
  void evaluate(View<const Complex, 2> coefficients, std::span<const double> x,
                std::span<const double> y, View<Complex, 2> values) const;

  /// The derivatives of that sum at the pixels, per pixel, along the rows' index and along the
  /// columns' index. Together they are as accurate as synthesize(). Its first call builds tables
  /// too.
  void gradient(View<const Real, 2> coefficients, View<Real, 3> along_rows,
                View<Real, 3> along_columns) const;
  void gradient(View<const Complex, 2> coefficients, View<Complex, 3> along_rows,
                View<Complex, 3> along_columns) const;

  /// The coefficients whose synthesis is nearest each image, by conjugate gradients.
  /// An image that does not converge gets the iterate with the smallest residual. That can happen
  /// near the largest bandlimit, where the problem is singular, and in float below an rtol of about
  /// 1e-7. With Neumann's boundary, keep the bandlimit at or below 0.9 π radius. Above that, a fit
  /// can be far off between the pixels, and nothing reports it.
  ///
  /// With `weights` or `damping`, it minimises Σ weights |image - B c|² + damping |c|². There is
  /// one image of weights for each image, or one for all. Inside the domain they must be finite and
  /// not negative, and a pixel of weight 0 may be NaN. Such a fit converges only if its relative
  /// error is also below √rtol, which with a large hole takes damping. It gets its last iterate.
  /// Bounding that error costs about one more fit for each image of weights.
  std::vector<Convergence> expand(View<const Real, 3> images, View<Real, 2> coefficients,
                                  const Stopping& stopping = {}, View<const Real, 3> weights = {},
                                  double damping = 0) const;
  std::vector<Convergence> expand(View<const Real, 3> images, View<Complex, 2> coefficients,
                                  const Stopping& stopping = {}, View<const Real, 3> weights = {},
                                  double damping = 0) const;
  std::vector<Convergence> expand(View<const Complex, 3> images, View<Complex, 2> coefficients,
                                  const Stopping& stopping = {}, View<const Real, 3> weights = {},
                                  double damping = 0) const;

  /// B itself, as `[pixel][function]`, exact to rounding. `Scalar` is the type of the coefficients.
  /// Refuses a matrix above 8 GiB.
  template <class Scalar = Real>
  std::vector<Scalar> matrix() const;

  /// Converts coefficients of the real kind to the complex kind, whichever kind this basis has.
  void to_complex(View<const Real, 2> coefficients, View<Complex, 2> out) const;
  /// Converts coefficients to the real kind. A complex image keeps only its real part.
  void to_real(View<const Complex, 2> coefficients, View<Real, 2> out) const;

  // The diagonal operators. `out` may be `coefficients` itself.

  /// Turns each image by its angle in radians: anticlockwise, with row 0 on top.
  void rotate(View<const Real, 2> coefficients, std::span<const double> angles,
              View<Real, 2> out) const;
  void rotate(View<const Complex, 2> coefficients, std::span<const double> angles,
              View<Complex, 2> out) const;

  /// Swaps left and right, about the centre.
  void reflect(View<const Real, 2> coefficients, View<Real, 2> out) const;
  void reflect(View<const Complex, 2> coefficients, View<Complex, 2> out) const;

  /// Zeroes the functions whose root is above `bandlimit`. For f cycles per pixel, that is
  /// 2π radius f. Mind the unit: nothing reports a cut-off that keeps every function, or none.
  void lowpass(View<const Real, 2> coefficients, double bandlimit, View<Real, 2> out) const;
  void lowpass(View<const Complex, 2> coefficients, double bandlimit, View<Complex, 2> out) const;

  /// Applies a radial filter to each image. This equals convolution while the result stays
  /// inside the disk. `multipliers` has count() columns.
  void convolve(View<const Real, 2> coefficients, View<const Real, 2> multipliers,
                View<Real, 2> out) const;
  void convolve(View<const Complex, 2> coefficients, View<const Real, 2> multipliers,
                View<Complex, 2> out) const;
  void convolve(View<const Complex, 2> coefficients, View<const Complex, 2> multipliers,
                View<Complex, 2> out) const;

  /// Multipliers for convolve(): a transfer function of cycles per pixel, at frequencies().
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
  /// Multipliers from the radial part of a kernel of any shape, centred on pixel (rows / 2, columns
  /// / 2). They are Σ g J_0(root r) over its pixels g within the disk's radius.
  std::vector<Real> multipliers(View<const Real, 2> kernel) const;
  /// Writes the multipliers of each CTF, at its mean defocus, as a row of `out`.
  void ctf(std::span<const Ctf> ctfs, View<Real, 2> out) const;

 private:
  std::vector<Complex> complex_multipliers(
      const std::function<std::complex<double>(double)>& transfer) const;

  std::shared_ptr<const detail::Transform<Real>> transform_;
};

}  // namespace fdht
