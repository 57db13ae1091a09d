#pragma once

#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include "basis.hpp"

namespace fdht::python {

inline nb::bytes to_bytes(const std::string& contents) {
  return nb::bytes(contents.data(), contents.size());
}

/// Writes each image's denoised coefficients, followed by its contrast, as one row of `out`.
template <class Real>
void denoise_with_contrast(const Model<Real>& model, std::type_identity_t<View<const Real, 2>> in,
                           std::type_identity_t<View<const Real, 2>> multipliers,
                           View<Real, 2> out) {
  std::vector<Real> values(in.size()), contrasts(in.shape(0));
  const View<Real, 2> denoised(values, in.shape());
  model.denoise_with_contrast(in, multipliers, denoised, contrasts);
  for (std::size_t i = 0; i < contrasts.size(); ++i)
    *std::ranges::copy(denoised[i], out[i].begin()).out = contrasts[i];
}

template <class Real>
void bind_estimators(nb::module_& module) {
  using In = const Array<const Real, 2>&;
  using Out = const Array<Real, 2>&;
  using Sums = Covariance<Real>;
  using Fitted = const Model<Real>&;

  nb::class_<Sums>(module, "Covariance")
      .def(nb::init<const Basis<Real>&>())
      .def("count", &Sums::count)
      .def(
          "add", [](Sums& self, In in) { self.add(view(in)); }, Release())
      .def(
          "add", [](Sums& self, In in, In multipliers) { self.add(view(in), view(multipliers)); },
          Release())
      .def("merge", &Sums::merge, Release())
      .def(
          "fit",
          [](const Sums& self, const Array<const double, 1>& noise) {
            return self.fit(span(noise));
          },
          Release())
      .def("to_bytes", [](const Sums& self) { return to_bytes(self.to_bytes()); })
      .def_static("from_bytes", [](const Basis<Real>& basis, const nb::bytes& bytes) {
        return Sums::from_bytes(basis, {bytes.c_str(), bytes.size()});
      });

  nb::class_<Model<Real>>(module, "Model")
      .def("basis", [](Fitted self) { return self.basis(); })
      .def("mean", [](Fitted self) { return to_numpy(self.mean()); })
      .def("noise_variance", [](Fitted self) { return to_numpy(self.noise_variance()); })
      .def("eigenvalues", [](Fitted self) { return to_numpy(self.eigenvalues()); })
      .def("orders", [](Fitted self) { return to_numpy(self.orders()); })
      .def("record_preparation", [](Model<Real>& self) { self.record.emplace(); })
      .def("warnings",
           [](Fitted self) { return std::vector(self.warnings().begin(), self.warnings().end()); })
      .def(
          "components", [](Fitted self, Out out) { self.components(view(out)); }, Release())
      .def(
          "project", [](Fitted self, In in, Out out) { self.project(view(in), view(out)); },
          Release())
      .def(
          "denoise", [](Fitted self, In in, Out out) { self.denoise(view(in), {}, view(out)); },
          Release())
      .def(
          "denoise",
          [](Fitted self, In in, In multipliers, Out out) {
            self.denoise(view(in), view(multipliers), view(out));
          },
          Release())
      .def(
          "denoise_with_contrast",
          [](Fitted self, In in, Out out) { denoise_with_contrast(self, view(in), {}, view(out)); },
          Release())
      .def(
          "denoise_with_contrast",
          [](Fitted self, In in, In multipliers, Out out) {
            denoise_with_contrast(self, view(in), view(multipliers), view(out));
          },
          Release())
      .def("to_bytes", [](Fitted self) { return to_bytes(self.to_bytes()); })
      .def_static(
          "from_bytes",
          [](const nb::bytes& bytes, std::optional<int> threads) {
            return Model<Real>::from_bytes({bytes.c_str(), bytes.size()}, threads);
          },
          nb::arg(), nb::arg().none());

  module.def("align",
             [](const Basis<Real>& basis, In in, In references, bool reflections, bool paired) {
               return to_table(unlocked([&] {
                 return align(basis, view(in), view(references), {reflections, paired});
               }));
             });
}

}  // namespace fdht::python
