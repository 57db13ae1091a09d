/// \file
/// The transform of images on an NVIDIA GPU. Link `fdht::cuda`, and see docs/gpu.md.
///
/// Neither this header nor the library needs the CUDA toolkit. The driver is loaded on first use.
/// The library is always built. If it has no kernels, its basis throws an error that says so.
#pragma once

#include <array>
#include <stdexcept>
#include <string_view>

#include "fdht/basis.hpp"

/// What a `cudaStream_t` and a `CUstream` point to.
struct CUstream_st;  // NOLINT(readability-identifier-naming)

namespace fdht::detail::cuda {
template <class Real>
class Transform;
}  // namespace fdht::detail::cuda

/// The transform on a GPU.
namespace fdht::cuda {

/// A `cudaStream_t`. Null is the legacy default stream.
using Stream = CUstream_st*;

/// The GPU cannot be used, or a call to its driver failed.
class Error : public std::runtime_error {
 public:
  /// The message says what to do.
  using std::runtime_error::runtime_error;
};

/// The kernels that were built in, as "CUDA 12.9 for sm_70, ...". It is empty if there are none.
std::string_view built_for();

/// Throws Error if this process was forked from one in which fdht had loaded the driver. A basis
/// makes this check in every call. A binding can make it before it touches an array on the GPU.
void refuse_after_fork();

/// Where a basis lives on the GPU.
struct Placement {
  /// CUDA's number for the GPU. Default: the calling thread's current device, or else 0.
  std::optional<int> device = {};
  /// The most scratch memory, 256 MiB by default. A basis takes more only if it needs more for 32
  /// images in float, or for 16 in double.
  std::optional<std::size_t> scratch_bytes = {};
};

/// A fdht::Basis on one GPU, with the same functions, conventions and accuracy.
///
/// Every view and span points into that GPU's memory. A call checks its arguments, queues its work
/// on `stream` and returns. It neither allocates nor waits, so a CUDA graph can capture it. Such a
/// graph keeps the basis's memory alive; if it outlasts the basis, that memory is freed when the
/// next basis is built or destroyed. Angles and multipliers are not checked: one that is not finite
/// gives NaN or infinity in its own image.
///
/// Every call throws std::invalid_argument as fdht::Basis does, and for memory that is not on this
/// GPU. It throws Error if the driver fails, or in a process that was forked from the basis's own.
/// The basis stays usable after an error.
///
/// Any number of threads and streams may use a basis at once. Copies share its tables and its
/// scratch memory, for which their calls take turns on the GPU. A call of expand() keeps its turn
/// until it returns, and so makes other threads wait. Destroying the last copy waits for the GPU.
/// An image's result has the same bits in every run, and at any place in any batch.
/// It differs from the CPU's within the two errors. A complex image costs as much as two real ones.
template <class Real>
class Basis {
 public:
  /// A coefficient of the complex kind. It is aligned to its size on a GPU, as `cuComplex` is.
  using Complex = std::complex<Real>;

  /// Builds the tables on the GPU, and compares a few images' results with the CPU's. The bandlimit
  /// is at most 2048, which is enough for any basis up to L = 1155, and the default one up to 1303.
  /// Throws Error if there is no suitable GPU or if they differ, and std::bad_alloc if memory is
  /// short. The largest bases need 80 KiB of shared memory below an eps of 1e-13, which a Turing
  /// GPU such as the T4 lacks. The tables pass through the host's memory. There is only one method,
  /// so Method::dense gets the smallest eps.
  explicit Basis(int size, const Options& options = {}, const Placement& placement = {});
  /// For images with these numbers of rows and of columns.
  explicit Basis(std::array<int, 2> shape, const Options& options = {},
                 const Placement& placement = {});
  /// Builds the GPU's tables for a basis that the CPU already has, and checks them likewise.
  explicit Basis(const fdht::Basis<Real>& host, const Placement& placement = {});

  /// This basis on the CPU, which lists the functions and makes multipliers.
  const fdht::Basis<Real>& host() const { return host_; }
  /// The side of a square image, or the rows of an oblong one.
  int size() const { return host_.size(); }
  /// The rows and the columns of an image.
  std::array<int, 2> shape() const { return host_.shape(); }
  /// The row and the column of the centre.
  std::array<double, 2> centre() const { return host_.centre(); }
  /// The options, with the defaults filled in.
  Options options() const { return host_.options(); }
  /// The number of functions.
  std::size_t count() const { return host_.count(); }
  /// CUDA's number for the GPU.
  int device() const;
  /// The GPU memory that the tables hold.
  std::size_t table_bytes() const;
  /// The rest of the GPU memory that the basis holds. It does not depend on the batch.
  std::size_t scratch_bytes() const;

  /// Applies B*, to relative accuracy eps. Pixels outside the domain are never read.
  void analyze(View<const Real, 3> images, View<Real, 2> coefficients, Stream stream = {}) const;
  void analyze(View<const Real, 3> images, View<Complex, 2> coefficients, Stream stream = {}) const;
  void analyze(View<const Complex, 3> images, View<Complex, 2> coefficients,
               Stream stream = {}) const;

  /// Applies B, to relative accuracy eps. Pixels outside the domain become 0.
  void synthesize(View<const Real, 2> coefficients, View<Real, 3> images, Stream stream = {}) const;
  void synthesize(View<const Complex, 2> coefficients, View<Complex, 3> images,
                  Stream stream = {}) const;

  /// Least squares, as fdht::Basis::expand with no weights or damping. This is the one call that
  /// waits for the stream, since it returns how each image ended. A graph cannot capture it.
  std::vector<Convergence> expand(View<const Real, 3> images, View<Real, 2> coefficients,
                                  const Stopping& stopping = {}, Stream stream = {}) const;
  std::vector<Convergence> expand(View<const Real, 3> images, View<Complex, 2> coefficients,
                                  const Stopping& stopping = {}, Stream stream = {}) const;
  std::vector<Convergence> expand(View<const Complex, 3> images, View<Complex, 2> coefficients,
                                  const Stopping& stopping = {}, Stream stream = {}) const;

  /// Least squares with no waiting. It writes how each image ended into the GPU's memory. It queues
  /// all `max_iterations` steps, and those that are not needed end at once.
  void expand_async(View<const Real, 3> images, View<Real, 2> coefficients,
                    std::span<Convergence> outcomes, const Stopping& stopping = {},
                    Stream stream = {}) const;
  void expand_async(View<const Real, 3> images, View<Complex, 2> coefficients,
                    std::span<Convergence> outcomes, const Stopping& stopping = {},
                    Stream stream = {}) const;
  void expand_async(View<const Complex, 3> images, View<Complex, 2> coefficients,
                    std::span<Convergence> outcomes, const Stopping& stopping = {},
                    Stream stream = {}) const;

  /// Converts coefficients of the real kind to the complex kind, whichever kind this basis has.
  void to_complex(View<const Real, 2> coefficients, View<Complex, 2> out, Stream stream = {}) const;
  /// Converts coefficients to the real kind. A complex image keeps only its real part.
  void to_real(View<const Complex, 2> coefficients, View<Real, 2> out, Stream stream = {}) const;

  // The diagonal operators. `out` may be `coefficients` itself.

  /// Turns each image by its angle in radians: anticlockwise, with row 0 on top.
  void rotate(View<const Real, 2> coefficients, std::span<const double> angles, View<Real, 2> out,
              Stream stream = {}) const;
  void rotate(View<const Complex, 2> coefficients, std::span<const double> angles,
              View<Complex, 2> out, Stream stream = {}) const;

  /// The derivative of rotate() with respect to the angle, at 0. Gradients need it.
  void rotation_rate(View<const Real, 2> coefficients, View<Real, 2> out, Stream stream = {}) const;
  void rotation_rate(View<const Complex, 2> coefficients, View<Complex, 2> out,
                     Stream stream = {}) const;

  /// Swaps left and right, about the centre.
  void reflect(View<const Real, 2> coefficients, View<Real, 2> out, Stream stream = {}) const;
  void reflect(View<const Complex, 2> coefficients, View<Complex, 2> out, Stream stream = {}) const;

  /// Zeroes the functions whose root is above `bandlimit`.
  void lowpass(View<const Real, 2> coefficients, double bandlimit, View<Real, 2> out,
               Stream stream = {}) const;
  void lowpass(View<const Complex, 2> coefficients, double bandlimit, View<Complex, 2> out,
               Stream stream = {}) const;

  /// Applies a radial filter to each image. `multipliers` has count() columns.
  void convolve(View<const Real, 2> coefficients, View<const Real, 2> multipliers,
                View<Real, 2> out, Stream stream = {}) const;
  void convolve(View<const Complex, 2> coefficients, View<const Real, 2> multipliers,
                View<Complex, 2> out, Stream stream = {}) const;
  void convolve(View<const Complex, 2> coefficients, View<const Complex, 2> multipliers,
                View<Complex, 2> out, Stream stream = {}) const;

 private:
  fdht::Basis<Real> host_;
  std::shared_ptr<const detail::cuda::Transform<Real>> transform_;
};

}  // namespace fdht::cuda
