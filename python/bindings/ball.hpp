#pragma once

#include <nanobind/stl/string.h>

#include "basis.hpp"

namespace fdht::python {

template <class Real, class Scalar>
void bind_ball_rotation(nb::class_<BallBasis<Real>>& basis) {
  basis.def(
      "rotate",
      [](const BallBasis<Real>& self, const Array<const Scalar, 2>& in,
         const Array<const double, 3>& matrices, const Array<Scalar, 2>& out) {
        self.rotate(view(in), records<Matrix3>(matrices), view(out));
      },
      Release());
}

template <class Real, class From, class To>
void bind_ball_projection(nb::class_<BallBasis<Real>>& ball) {
  ball.def(
      "project",
      [](const BallBasis<Real>& self, const Basis<Real>& basis,
         const Array<const double, 3>& matrices, const Array<const From, 2>& in,
         const Array<To, 2>& out) {
        self.project(view(in), basis, records<Matrix3>(matrices), view(out));
      },
      Release());
}

template <class Real>
void bind_ball(nb::module_& module) {
  using Self = const BallBasis<Real>&;
  using Map = const Array<const Real, 3>&;
  auto basis = bind_harmonics<4, Real, BallBasis<Real>>(module, "BallBasis");
  basis.def("l", [](Self self) { return to_numpy(self.l()); }).def("m", [](Self self) {
    return to_numpy(self.m());
  });
  bind_ball_rotation<Real, Real>(basis);
  bind_ball_rotation<Real, std::complex<Real>>(basis);
  bind_ball_projection<Real, Real, Real>(basis);
  bind_ball_projection<Real, Real, std::complex<Real>>(basis);
  bind_ball_projection<Real, std::complex<Real>, Real>(basis);
  bind_ball_projection<Real, std::complex<Real>, std::complex<Real>>(basis);

  module.def("align_maps", [](Map volume, Map reference, bool reflections, int threads) {
    const MapAlignment found = unlocked([&] {
      return align_maps(view(volume), view(reference), {reflections, threads});
    });
    std::vector<double> rows;
    for (const auto& row : {found.rotation[0], found.rotation[1], found.rotation[2], found.shift})
      rows.insert(rows.end(), row.begin(), row.end());
    return nb::make_tuple(to_numpy(std::move(rows)), found.score, found.warning);
  });
}

}  // namespace fdht::python
