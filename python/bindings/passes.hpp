// Each pass takes a Job, as it does in the command.
#pragma once

#include <nanobind/stl/array.h>
#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/vector.h>

#include <cstring>

#include "particles/passes/align.hpp"
#include "particles/passes/coefficients.hpp"
#include "particles/passes/deconvolve.hpp"
#include "particles/passes/denoise/denoise.hpp"
#include "particles/passes/write_images.hpp"
#include "reports.hpp"

namespace fdht::python {

using detail::ParticleSet;
using io::Path;

/// For plain values that go between the processes of one run.
template <class Plain>
nb::bytes packed_all(std::span<Plain> values) {
  static_assert(std::is_trivially_copyable_v<Plain>);
  return nb::bytes(reinterpret_cast<const char*>(values.data()), values.size_bytes());
}

template <class Plain>
void unpack_into(const nb::bytes& bytes, std::span<Plain> values) {
  if (bytes.size() != values.size_bytes())
    detail::reject("the workers have another version of fdht; install the same on all");
  std::memcpy(values.data(), bytes.c_str(), bytes.size());
}

template <class Plain>
nb::bytes packed(const Plain& values) {
  return packed_all(std::span(&values, 1));
}

template <class Plain>
Plain unpacked(const nb::bytes& bytes) {
  Plain values;
  unpack_into(bytes, std::span(&values, 1));
  return values;
}

/// A job that reports to Python.
struct Job {
  Job(const ParticleSet& set, nb::handle listener, bool force)
      : reporter(monitor_for(listener)), job(set, reporter, force) {}

  detail::Reporter reporter;
  detail::Job job;
};

/// From a set, a path or an array.
template <class Real, class Given>
detail::References<Real> as_references(const Given& given) {
  if constexpr (std::is_same_v<Given, Array<const Real, 3>>) {
    return view(given);
  } else {
    return given;
  }
}

template <class Real, class Given>
void bind_align_with(nb::module_& module) {
  module.def("align_particles", [](Job& self, const Given& references, const Path& output,
                                   const ParticleAlignOptions& options) {
    AlignedParticles<Real> found = unlocked([&] {
      return detail::align_particles<Real>(self.job, as_references<Real>(references), output,
                                           options);
    });
    return nb::make_tuple(to_numpy(std::move(found.images)), to_numpy(std::move(found.references)),
                          to_table(found.alignments), to_table(found.origins));
  });
}

template <class Real>
void bind_passes(nb::module_& module) {
  module.def("coefficients", [](const ParticleSet& set, nb::handle listener,
                                const Basis<Real>& basis, const Array<Real, 2>& coefficients,
                                const Array<Real, 2>& multipliers, const nb::bytes& survey) {
    const auto of_whole =
        survey.size() > 0 ? std::optional(unpacked<detail::Survey>(survey)) : std::nullopt;
    const nb::gil_scoped_release release;
    detail::Reporter reporter(monitor_for(listener));
    prepared_coefficients(set, reporter, basis, view(coefficients), view(multipliers), of_whole);
  });
  module.def(
      "pca",
      [](Job& self, const ModelOptions& options, const Path& scores,
         std::optional<int> components) {
        return detail::pca<Real>(self.job, options, {scores, components});
      },
      nb::arg(), nb::arg(), nb::arg(), nb::arg().none(), Release());
  module.def(
      "load_model",
      [](Job& self, const Path& path, std::optional<int> threads) {
        return detail::load_model<Real>(self.job, path, threads);
      },
      nb::arg(), nb::arg(), nb::arg().none(), Release());
  module.def(
      "check_model", [](Job& self, const Model<Real>& model) { check_model(self.job, model); },
      Release());
  module.def(
      "denoise",
      [](Job& self, const Path& output, bool with_star, const ModelOptions& options,
         const Model<Real>* model, const Path& save_model) {
        auto [pixels, contrasts] = unlocked([&] {
          detail::Denoiser<Real> denoiser(self.job, {output, with_star}, options,
                                          model != nullptr ? std::optional(*model) : std::nullopt,
                                          save_model);
          std::vector<Real> images = denoiser.run();
          return std::pair(std::move(images), denoiser.contrasts());
        });
        return nb::make_tuple(to_numpy(std::move(pixels)), to_numpy(std::move(contrasts)));
      },
      nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg().none(), nb::arg());

  bind_align_with<Real, ParticleSet>(module);
  bind_align_with<Real, Path>(module);
  bind_align_with<Real, Array<const Real, 3>>(module);

  module.def(
      "class_averages", [](Job& self, const Path& output, const Options& basis, bool least_squares,
                           double threshold, double regularization, bool no_ctf) {
        ClassAverages<Real> found = unlocked([&] {
          return detail::class_averages<Real>(
              self.job, output, {basis, least_squares, {threshold, regularization}, no_ctf});
        });
        return nb::make_tuple(to_numpy(std::move(found.images)), to_numpy(std::move(found.classes)),
                              to_numpy(std::move(found.counts)));
      });

  using File = detail::ImageFile<Real>;
  nb::class_<File>(module, "ImageFile")
      .def(nb::init<const Path&, bool, const std::array<std::size_t, 3>&, std::optional<double>>(),
           nb::arg(), nb::arg(), nb::arg(), nb::arg().none(), Release())
      .def(
          "append",
          [](File& self, const Array<const Real, 3>& images) { self.append(view(images)); },
          Release())
      .def("commit", &File::commit, Release())
      .def("discard", &File::discard);
}

/// For fdht.dask.
template <class Real>
void bind_steps_of_pca(nb::module_& module) {
  using Preparation = detail::Preparation<Real>;
  module.def(
      "check_particles",
      [](Job& self, const Basis<Real>& basis, const ModelOptions& options,
         const Model<Real>* model) {
        const detail::Recipe recipe = model != nullptr
                                          ? applying_recipe(self.job, options, model->record)
                                          : detail::model_recipe(options);
        const Preparation preparation(self.job, basis, recipe);
        if (model != nullptr) check_strength(preparation, *model);
        return preparation.uses_ctfs();
      },
      nb::arg(), nb::arg(), nb::arg(), nb::arg().none(), Release());
  module.def(
      "sum_covariance",
      [](Job& self, const Basis<Real>& basis, const ModelOptions& options) {
        Preparation preparation(self.job, basis, detail::model_recipe(options));
        return sum_covariance(preparation);
      },
      Release());
  module.def(
      "measure_noise",
      [](Job& self, const Basis<Real>& basis, const ModelOptions& options) {
        Preparation preparation(self.job, basis, detail::model_recipe(options));
        detail::NoiseLevels noise = measure_noise(preparation, options);
        return std::pair(noise.variance, std::move(noise.spectrum));
      },
      Release());
  module.def(
      "fit_model",
      [](Job& self, const ModelOptions& options, const Covariance<Real>& covariance,
         double variance, std::vector<double> spectrum) {
        const Preparation preparation(self.job, covariance.basis(), detail::model_recipe(options));
        return fit_model(preparation, options, covariance, {variance, std::move(spectrum)});
      },
      Release());
}

}  // namespace fdht::python
