// The basis on a GPU. Its arrays are DLPack capsules, whose type and layout the package has set.
#include "fdht/cuda.hpp"

#include <nanobind/stl/optional.h>
#include <nanobind/stl/string_view.h>

#include "cuda.hpp"

namespace fdht::python {
namespace {

// A capsule can be taken only once, so overloads could not try it in turn. The library checks which
// device the memory is on.
using Capsule = const nb::ndarray<nb::c_contig>&;

cuda::Stream stream_of(std::uintptr_t handle) {
  return reinterpret_cast<cuda::Stream>(handle);  // NOLINT(performance-no-int-to-ptr)
}

bool is_complex(Capsule array) {
  return array.dtype().code == static_cast<std::uint8_t>(nb::dlpack::dtype_code::Complex);
}

/// Joins all axes before the last `Rank` - 1 into one.
template <class Scalar, std::size_t Rank>
View<Scalar, Rank> batch_of(Capsule array) {
  if (array.dtype() != nb::dtype<Scalar>() || array.ndim() + 1 < Rank)
    throw std::logic_error("an array on the GPU has the wrong type");
  const std::size_t leading = array.ndim() + 1 - Rank;
  std::array<std::size_t, Rank> shape;
  shape.fill(1);
  for (std::size_t axis = 0; axis < array.ndim(); ++axis)
    shape[axis < leading ? 0 : axis - leading + 1] *= array.shape(axis);
  return {static_cast<Scalar*>(array.data()), shape};
}

/// Calls call(in, out) with two real views, or with two complex ones.
template <class Real, std::size_t OutRank = 2, class Call>
void in_either_kind(Capsule in, Capsule out, const Call& call) {
  using Complex = std::complex<Real>;
  if (is_complex(in)) return call(batch_of<Complex, 2>(in), batch_of<Complex, OutRank>(out));
  call(batch_of<Real, 2>(in), batch_of<Real, OutRank>(out));
}

/// Returns call(images, coefficients), for each of the three pairs of types.
template <class Real, class Call>
auto from_images(Capsule in, Capsule out, const Call& call) {
  using Complex = std::complex<Real>;
  if (is_complex(in)) return call(batch_of<Complex, 3>(in), batch_of<Complex, 2>(out));
  if (is_complex(out)) return call(batch_of<Real, 3>(in), batch_of<Complex, 2>(out));
  return call(batch_of<Real, 3>(in), batch_of<Real, 2>(out));
}

template <class Real>
void bind_gpu_basis(nb::module_ module) {
  using Self = const cuda::Basis<Real>&;
  using Complex = std::complex<Real>;
  using Handle = std::uintptr_t;
  nb::class_<cuda::Basis<Real>>(module, "GpuBasis")
      .def(
          "__init__",
          [](cuda::Basis<Real>* self, const Basis<Real>& host, int device) {
            new (self) cuda::Basis<Real>(host, {.device = device});
          },
          Release())
      .def(
          "analyze",
          [](Self self, Capsule images, Capsule out, Handle stream) {
            from_images<Real>(images, out, [&](auto from, auto to) {
              self.analyze(from, to, stream_of(stream));
            });
          },
          Release())
      .def(
          "synthesize",
          [](Self self, Capsule in, Capsule out, Handle stream) {
            in_either_kind<Real, 3>(
                in, out, [&](auto from, auto to) { self.synthesize(from, to, stream_of(stream)); });
          },
          Release())
      .def(
          "expand",
          [](Self self, std::optional<double> rtol, std::optional<int> max_iterations,
             Capsule images, Capsule out, Handle stream) {
            return to_table(unlocked([&] {
              return from_images<Real>(images, out, [&](auto from, auto to) {
                return self.expand(from, to, {rtol, max_iterations}, stream_of(stream));
              });
            }));
          },
          nb::arg().none(), nb::arg().none(), nb::arg(), nb::arg(), nb::arg())
      .def(
          "expand_async",
          [](Self self, std::optional<double> rtol, std::optional<int> max_iterations,
             Capsule images, Capsule table, Capsule out, Handle stream) {
            static_assert(sizeof(Convergence) == 3 * sizeof(double));
            const View<double, 2> rows = batch_of<double, 2>(table);
            const std::span outcomes(reinterpret_cast<Convergence*>(rows.data()), rows.size() / 3);
            from_images<Real>(images, out, [&](auto from, auto to) {
              self.expand_async(from, to, outcomes, {rtol, max_iterations}, stream_of(stream));
            });
          },
          nb::arg().none(), nb::arg().none(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), Release())
      .def(
          "to_complex",
          [](Self self, Capsule in, Capsule out, Handle stream) {
            self.to_complex(batch_of<Real, 2>(in), batch_of<Complex, 2>(out), stream_of(stream));
          },
          Release())
      .def(
          "to_real",
          [](Self self, Capsule in, Capsule out, Handle stream) {
            self.to_real(batch_of<Complex, 2>(in), batch_of<Real, 2>(out), stream_of(stream));
          },
          Release())
      .def(
          "rotate",
          [](Self self, Capsule in, Capsule angles, Capsule out, Handle stream) {
            const std::span<const double> all(batch_of<double, 1>(angles).data(), angles.size());
            in_either_kind<Real>(in, out, [&](auto from, auto to) {
              self.rotate(from, all, to, stream_of(stream));
            });
          },
          Release())
      .def(
          "rotation_rate",
          [](Self self, Capsule in, Capsule out, Handle stream) {
            in_either_kind<Real>(in, out, [&](auto from, auto to) {
              self.rotation_rate(from, to, stream_of(stream));
            });
          },
          Release())
      .def(
          "reflect",
          [](Self self, Capsule in, Capsule out, Handle stream) {
            in_either_kind<Real>(
                in, out, [&](auto from, auto to) { self.reflect(from, to, stream_of(stream)); });
          },
          Release())
      .def(
          "lowpass",
          [](Self self, double bandlimit, Capsule in, Capsule out, Handle stream) {
            in_either_kind<Real>(in, out, [&](auto from, auto to) {
              self.lowpass(from, bandlimit, to, stream_of(stream));
            });
          },
          Release())
      .def(
          "convolve",
          [](Self self, Capsule in, Capsule multipliers, Capsule out, Handle stream) {
            if (is_complex(multipliers)) {
              return self.convolve(batch_of<Complex, 2>(in), batch_of<Complex, 2>(multipliers),
                                   batch_of<Complex, 2>(out), stream_of(stream));
            }
            in_either_kind<Real>(in, out, [&](auto from, auto to) {
              self.convolve(from, batch_of<Real, 2>(multipliers), to, stream_of(stream));
            });
          },
          Release());
}

}  // namespace

void bind_cuda(nb::module_& module) {
  module.def("cuda_built_for", cuda::built_for);
  module.def("refuse_cuda_after_fork", cuda::refuse_after_fork);
  bind_gpu_basis<float>(nb::borrow<nb::module_>(module.attr("float32")));
  bind_gpu_basis<double>(nb::borrow<nb::module_>(module.attr("float64")));
}

}  // namespace fdht::python
