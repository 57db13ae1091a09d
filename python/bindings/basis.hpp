#pragma once

#include <nanobind/stl/array.h>
#include <nanobind/stl/optional.h>

#include "arrays.hpp"
#include "fdht/fdht.hpp"

namespace fdht::python {

/// `Rank` is 3 for a batch of images, and 4 for one of volumes.
template <std::size_t Rank, class Pixel, class Scalar, class AnyBasis>
void bind_expansion(nb::class_<AnyBasis>& basis) {
  using Self = const AnyBasis&;
  using Images = const Array<const Pixel, Rank>&;
  using Out = const Array<Scalar, 2>&;
  using Real = typename AnyBasis::Complex::value_type;
  basis.def(
      "analyze", [](Self self, Images images, Out out) { self.analyze(view(images), view(out)); },
      Release());
  basis.def(
      "expand",
      [](Self self, Images images, Out out, std::optional<double> rtol,
         std::optional<int> max_iterations, const std::optional<Array<const Real, Rank>>& weights,
         double damping) {
        return to_table(unlocked([&] {
          return self.expand(view(images), view(out), {rtol, max_iterations},
                             weights ? view(*weights) : View<const Real, Rank>(), damping);
        }));
      },
      nb::arg(), nb::arg(), nb::arg().none(), nb::arg().none(), nb::arg().none(), nb::arg());
}

template <std::size_t Rank, class Real, class Scalar, class AnyBasis>
void bind_operators(nb::class_<AnyBasis>& basis) {
  using Self = const AnyBasis&;
  using In = const Array<const Scalar, 2>&;
  using Out = const Array<Scalar, 2>&;
  using Multipliers = const Array<const Real, 2>&;
  basis.def(
      "synthesize",
      [](Self self, In in, const Array<Scalar, Rank>& out) {
        self.synthesize(view(in), view(out));
      },
      Release());
  basis.def(
      "reflect", [](Self self, In in, Out out) { self.reflect(view(in), view(out)); }, Release());
  basis.def(
      "lowpass",
      [](Self self, double bandlimit, In in, Out out) {
        self.lowpass(view(in), bandlimit, view(out));
      },
      Release());
  basis.def(
      "convolve",
      [](Self self, In in, Multipliers h, Out out) { self.convolve(view(in), view(h), view(out)); },
      Release());
  if constexpr (!std::is_same_v<Scalar, Real>) {
    basis.def(
        "convolve",
        [](Self self, In in, In h, Out out) { self.convolve(view(in), view(h), view(out)); },
        Release());
  }
}

/// Binds the methods that Basis and BallBasis share.
template <std::size_t Rank, class Real, class AnyBasis>
nb::class_<AnyBasis> bind_harmonics(nb::module_& module, const char* name) {
  using Complex = std::complex<Real>;
  using Self = const AnyBasis&;
  using Numbers = const Array<const double, 1>&;
  nb::class_<AnyBasis> basis(module, name);
  basis.def(nb::init<int, const decltype(std::declval<Self>().options())&>(), Release())
      .def("size", &AnyBasis::size)
      .def("count", &AnyBasis::count)
      .def("options", &AnyBasis::options)
      .def("table_bytes", &AnyBasis::table_bytes)
      .def("k", [](Self self) { return to_numpy(self.k()); })
      .def("roots", [](Self self) { return to_numpy(self.roots()); })
      .def("frequencies", [](Self self) { return to_numpy(self.frequencies()); })
      .def("real_matrix",
           [](Self self) { return to_numpy(unlocked([&] { return self.matrix(); })); })
      .def("complex_matrix",
           [](Self self) {
             return to_numpy(unlocked([&] { return self.template matrix<Complex>(); }));
           })
      .def(
          "to_complex",
          [](Self self, const Array<const Real, 2>& in, const Array<Complex, 2>& out) {
            self.to_complex(view(in), view(out));
          },
          Release())
      .def(
          "to_real",
          [](Self self, const Array<const Complex, 2>& in, const Array<Real, 2>& out) {
            self.to_real(view(in), view(out));
          },
          Release())
      .def("profile_multipliers",
           [](Self self, Numbers frequencies, Numbers values) {
             return to_numpy(
                 unlocked([&] { return self.multipliers(span(frequencies), span(values)); }));
           })
      .def("kernel_multipliers", [](Self self, const Array<const Real, Rank - 1>& kernel) {
        return to_numpy(unlocked([&] { return self.multipliers(view(kernel)); }));
      });
  bind_expansion<Rank, Real, Real>(basis);
  bind_expansion<Rank, Real, Complex>(basis);
  bind_expansion<Rank, Complex, Complex>(basis);
  bind_operators<Rank, Real, Real>(basis);
  bind_operators<Rank, Real, Complex>(basis);
  return basis;
}

template <class Real, class Scalar>
void bind_turns(nb::class_<Basis<Real>>& basis, nb::class_<Deconvolution<Real>>& deconvolution) {
  using Self = const Basis<Real>&;
  using In = const Array<const Scalar, 2>&;
  using Out = const Array<Scalar, 2>&;
  using Angles = const Array<const double, 1>&;
  using Multipliers = const Array<const Real, 2>&;
  basis.def(
      "rotate",
      [](Self self, In in, Angles angles, Out out) {
        self.rotate(view(in), span(angles), view(out));
      },
      Release());
  deconvolution.def(
      "add",
      [](Deconvolution<Real>& self, In in, Multipliers h, Angles angles) {
        self.add(view(in), view(h), span(angles));
      },
      Release());
  deconvolution.def("result", [](const Deconvolution<Real>& self, const Array<Scalar, 1>& out) {
    self.result(span(out));
  });
}

template <class Real, class Scalar>
void bind_fields(nb::class_<Basis<Real>>& basis) {
  using Self = const Basis<Real>&;
  using In = const Array<const Scalar, 2>&;
  using Places = const Array<const double, 1>&;
  using Images = const Array<Scalar, 3>&;
  basis.def(
      "evaluate",
      [](Self self, Places x, Places y, In in, const Array<Scalar, 2>& out) {
        self.evaluate(view(in), span(x), span(y), view(out));
      },
      Release());
  basis.def(
      "gradient",
      [](Self self, In in, Images along_rows, Images along_columns) {
        self.gradient(view(in), view(along_rows), view(along_columns));
      },
      Release());
}

template <class Real>
void bind_basis(nb::module_& module) {
  using Self = const Basis<Real>&;
  auto basis = bind_harmonics<3, Real, Basis<Real>>(module, "Basis");
  bind_fields<Real, Real>(basis);
  bind_fields<Real, std::complex<Real>>(basis);
  basis.def(nb::init<std::array<int, 2>, const Options&>(), Release())
      .def("shape", &Basis<Real>::shape)
      .def("centre", &Basis<Real>::centre)
      .def("n", [](Self self) { return to_numpy(self.n()); })
      .def(
          "ctf",
          [](Self self, const Array<const double, 2>& ctfs, const Array<Real, 2>& out) {
            self.ctf(records<Ctf>(ctfs), view(out));
          },
          Release());

  basis.def("transform_one", [](Self self, bool forward, nb::handle in, nb::handle out) {
    const Item input(in, PyBUF_SIMPLE);
    const Item output(out, PyBUF_WRITABLE);
    const nb::gil_scoped_release release;
    const std::size_t rows = self.shape()[0], columns = self.shape()[1];
    if (forward) {
      self.analyze({input.values<const Real>(), {1, rows, columns}},
                   {output.values<Real>(), {1, self.count()}});
    } else {
      self.synthesize({input.values<const Real>(), {1, self.count()}},
                      {output.values<Real>(), {1, rows, columns}});
    }
  });

  nb::class_<Deconvolution<Real>> deconvolution(module, "Deconvolution");
  deconvolution.def("__init__", [](Deconvolution<Real>* self, Self basis, double threshold,
                                   double regularization) {
    new (self) Deconvolution<Real>(basis, {threshold, regularization});
  });
  bind_turns<Real, Real>(basis, deconvolution);
  bind_turns<Real, std::complex<Real>>(basis, deconvolution);
}

}  // namespace fdht::python
