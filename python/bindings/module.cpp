// The module fdht._core, which wraps the public C++ interface. Each precision has a submodule.
#include <nanobind/stl/array.h>
#include <nanobind/stl/string_view.h>

#include "ball.hpp"
#include "cuda.hpp"
#include "estimators.hpp"
#include "fdht/limits.hpp"
#include "particles.hpp"

namespace fdht::python {
namespace {

void bind_options(nb::module_& module) {
  nb::enum_<Kind>(module, "Kind").value("real", Kind::real).value("complex", Kind::complex);
  nb::enum_<Order>(module, "Order")
      .value("eigenvalue", Order::eigenvalue)
      .value("angular", Order::angular);
  nb::enum_<Method>(module, "Method")
      .value("fast", Method::fast)
      .value("chebyshev", Method::chebyshev)
      .value("dense", Method::dense);
  nb::enum_<Boundary>(module, "Boundary")
      .value("dirichlet", Boundary::dirichlet)
      .value("neumann", Boundary::neumann);
  const auto or_none = nb::for_setter(nb::arg("value").none());
  nb::class_<Options>(module, "Options")
      .def(nb::init<>())
      .def_rw("bandlimit", &Options::bandlimit, or_none)
      .def_rw("eps", &Options::eps, or_none)
      .def_rw("kind", &Options::kind, nb::rv_policy::copy)
      .def_rw("radius", &Options::radius, or_none)
      .def_rw("max_order", &Options::max_order, or_none)
      .def_rw("order", &Options::order, nb::rv_policy::copy)
      .def_rw("method", &Options::method, nb::rv_policy::copy)
      .def_rw("threads", &Options::threads, or_none)
      .def_rw("boundary", &Options::boundary, nb::rv_policy::copy)
      .def_rw("inner_radius", &Options::inner_radius)
      .def_rw("centre", &Options::centre, or_none);
  nb::class_<BallOptions>(module, "BallOptions")
      .def(nb::init<>())
      .def_rw("bandlimit", &BallOptions::bandlimit, or_none)
      .def_rw("eps", &BallOptions::eps, or_none)
      .def_rw("kind", &BallOptions::kind, nb::rv_policy::copy)
      .def_rw("radius", &BallOptions::radius, or_none)
      .def_rw("max_degree", &BallOptions::max_degree, or_none)
      .def_rw("threads", &BallOptions::threads, or_none);
}

template <class Real>
void bind_precision(nb::module_ module, nb::class_<NoiseEstimator>& noise) {
  using In = const Array<const Real, 3>&;
  using Out = const Array<Real, 3>&;
  using Table = const Array<const double, 2>&;
  bind_basis<Real>(module);
  bind_ball<Real>(module);
  bind_estimators<Real>(module);
  module.def(
      "shift",
      [](int threads, In in, Table offsets, Out out) {
        shift(view(in), records<Offset>(offsets), view(out), threads);
      },
      Release());
  module.def(
      "shift",
      [](int threads, const Array<const std::complex<Real>, 3>& in, Table offsets,
         const Array<std::complex<Real>, 3>& out) {
        shift(view(in), records<Offset>(offsets), view(out), threads);
      },
      Release());
  module.def(
      "flip_phases",
      [](int threads, In in, Table ctfs, Out out) {
        flip_phases(view(in), records<Ctf>(ctfs), view(out), threads);
      },
      Release());
  module.def(
      "downsample", [](int threads, In in, Out out) { downsample(view(in), view(out), threads); },
      Release());
  noise.def(
      "add", [](NoiseEstimator& self, In images) { self.add(view(images)); }, Release());
}

}  // namespace

NB_MODULE(_core, module) {
  // Workers often exit with objects still alive. That is worth a report only under python -X dev.
  nb::set_leak_warnings(nb::cast<bool>(nb::module_::import_("sys").attr("flags").attr("dev_mode")));
  module.def("version", version);
  module.def("instruction_set", instruction_set);
  module.def("checked_threads", fdht::detail::checked_threads, nb::arg(), nb::arg().none());
  module.def("check_box", fdht::detail::check_box);
  module.def("check_ctfs", [](std::string_view call, const Array<const double, 2>& ctfs) {
    fdht::detail::check_ctfs(call, records<Ctf>(ctfs));
  });
  module.def("check_rotations", [](const Array<const double, 3>& matrices) {
    fdht::detail::check_rotations(records<Matrix3>(matrices));
  });
  module.attr("rotation_tolerance") = fdht::detail::rotation_tolerance;
  module.attr("default_threshold") = DeconvolutionOptions().threshold;
  bind_options(module);

  nb::class_<NoiseEstimator> noise(module, "NoiseEstimator");
  noise.def(nb::init<std::array<int, 2>, std::array<double, 2>, double, int>())
      .def("variance", &NoiseEstimator::variance)
      .def("spectrum", [](const NoiseEstimator& self, const Array<const double, 1>& frequencies) {
        return to_numpy(self.spectrum(span(frequencies)));
      });
  bind_precision<float>(module.def_submodule("float32"), noise);
  bind_precision<double>(module.def_submodule("float64"), noise);
  bind_cuda(module);
#ifdef FDHT_HAS_PARTICLES
  bind_particles(module);
#endif
}

}  // namespace fdht::python
