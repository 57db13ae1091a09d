// The passes over a set of particles. Each takes its options as one dict of keywords.
#pragma once

#include <nanobind/stl/array.h>
#include <nanobind/stl/string.h>

#include "fdht/classify.hpp"
#include "keywords.hpp"

namespace fdht::python {

template <class T>
std::vector<T> copy_of(const Array<const T, 1>& array) {
  return {array.data(), array.data() + array.size()};
}

/// Reads the options that every pass with a basis has.
template <class PassOptions>
PassOptions pass_options(const Keywords& given) {
  return {.basis = given.value<Options>("basis"),
          .least_squares = given.value<bool>("least_squares"),
          .no_ctf = given.value<bool>("no_ctf")};
}

inline ModelOptions model_options(const Keywords& given) {
  auto options = pass_options<ModelOptions>(given);
  given.read("noise_variance", options.noise_variance);
  given.read("white", options.white);
  given.read("no_centre", options.no_centre);
  given.read("keep_centred", options.keep_centred);
  given.read("contrast", options.contrast);
  return options;
}

template <class Real>
void bind_passes(nb::module_ module) {
  module.def(
      "coefficients",
      [](const Particles& particles, const Array<const std::size_t, 1>& indices,
         const Basis<Real>& basis, const Array<Real, 2>& coefficients,
         const Array<Real, 2>& multipliers, nb::handle listener) {
        particles.coefficients_of(copy_of(indices), basis, view(coefficients), view(multipliers),
                                  monitor_for(listener));
      },
      Release());
  module.def("pca", [](const Particles& particles, const Keywords& given) {
    const PcaFiles files{given.output(), given.value<Path>("scores"),
                         given.value<std::optional<int>>("components")};
    return call_unlocked(pca<Real>, particles, model_options(given), given.monitor(), files,
                         given.cluster());
  });
  module.def(
      "denoise",
      [](const Particles& particles, const Model<Real>* model, const Keywords& given) {
        const DenoiseFiles files{given.value<Path>("model"), given.value<Path>("save_model"),
                                 given.value<Path>("sheet")};
        const auto run = [&](const Output& output, const auto&... rest) {
          return model != nullptr ? denoise(particles, output, *model, rest...)
                                  : denoise<Real>(particles, output, rest...);
        };
        return to_numpy(call_unlocked(run, given.output(), model_options(given), given.monitor(),
                                      files, given.cluster()));
      },
      nb::arg(), nb::arg().none(), nb::arg());
  module.def("align_particles", [](const Particles& particles,
                                   const Array<const Real, 3>& references, const Keywords& given) {
    auto options = pass_options<ParticleAlignOptions>(given);
    given.read("reflections", options.reflections);
    given.read("max_shift", options.max_shift);
    AlignedParticles<Real> found =
        call_unlocked(align_particles<Real>, particles, view(references), given.output(), options,
                      given.monitor(), given.value<ReferenceFiles>("reference"));
    return nb::make_tuple(to_numpy(std::move(found.images)), to_numpy(std::move(found.references)),
                          to_table(found.alignments), to_table(found.origins));
  });
  module.def("class_averages", [](const Particles& particles, const Keywords& given) {
    auto options = pass_options<AverageOptions>(given);
    given.read("threshold", options.deconvolution.threshold);
    given.read("regularization", options.deconvolution.regularization);
    ClassAverages<Real> found =
        call_unlocked(class_averages<Real>, particles, given.output(), options, given.monitor());
    return nb::make_tuple(to_numpy(std::move(found.images)), to_numpy(std::move(found.classes)),
                          to_numpy(std::move(found.counts)));
  });
  // `pieces` is an iterator of arrays, which must keep each one alive until the next is asked for.
  module.def("write_images", [](const std::array<std::size_t, 3>& shape, nb::handle pieces,
                                const Keywords& given) {
    const std::function<View<const Real, 3>()> next = [pieces] {
      const nb::gil_scoped_acquire acquire;
      return view(nb::cast<Array<const Real, 3>>(pieces.attr("__next__")(), /*convert=*/false));
    };
    call_unlocked(write_images_in_pieces<Real>, given.output(), shape, next,
                  given.value<std::optional<double>>("pixel_size"), given.monitor());
  });
}

inline void bind_classify(nb::module_& module) {
  module.def("classify", [](const Particles& particles, const Array<const float, 3>& references,
                            const Keywords& given) {
    ClassifyOptions options;
    given.read("diameter", options.diameter);
    given.read("max_shift", options.max_shift);
    given.read("resolution", options.resolution);
    given.read("passes", options.passes);
    given.read("seed", options.seed);
    given.read("no_ctf", options.no_ctf);
    given.read("resume", options.resume);
    given.read("threads", options.threads);
    Classification found =
        call_unlocked(classify, particles, given.value<std::optional<int>>("classes"),
                      given.output(), options, view(references), given.monitor(),
                      given.value<ReferenceFiles>("reference"), given.cluster());
    return nb::make_tuple(to_numpy(std::move(found.averages)), to_numpy(std::move(found.counts)),
                          to_numpy(std::move(found.resolutions)), to_numpy(std::move(found.labels)),
                          to_numpy(std::move(found.angles)), to_table(found.origins),
                          to_numpy(std::move(found.contrasts)),
                          to_numpy(std::move(found.duplicates)), found.report);
  });
  using Doubles = const Array<const double, 1>&;
  module.def("save_classes", [](const Particles& particles, const Array<const float, 1>& averages,
                                const Array<const std::size_t, 1>& counts, Doubles resolutions,
                                const Array<const int, 1>& labels, Doubles angles,
                                const Array<const double, 2>& origins, Doubles contrasts,
                                const Array<const std::uint8_t, 1>& duplicates,
                                const std::string& report, const Keywords& given) {
    const std::span<const Offset> offsets = records<Offset>(origins);
    const Classification found{particles,
                               copy_of(averages),
                               copy_of(counts),
                               copy_of(resolutions),
                               copy_of(labels),
                               copy_of(angles),
                               {offsets.begin(), offsets.end()},
                               copy_of(contrasts),
                               copy_of(duplicates),
                               report};
    call_unlocked(std::mem_fn(&Classification::save), found, given.output(), given.monitor());
  });
  module.def("select", [](const Path& run, const Keywords& given) {
    SelectOptions options;
    given.read("keep", options.keep);
    given.read("drop", options.drop);
    given.read("min_count", options.min_count);
    given.read("resolution", options.resolution);
    given.read("unique", options.unique);
    given.read("good", options.good);
    given.read("original", options.original);
    Selection kept = call_unlocked(fdht::select, run, given.output(), options, given.monitor());
    nb::dict reasons;
    for (const auto& [number, reason] : kept.reasons) reasons[nb::int_(number)] = reason.c_str();
    return nb::make_tuple(kept.table, to_numpy(std::move(kept.indices)),
                          to_numpy(std::move(kept.classes)), reasons);
  });
}

/// The worker's side of a pass, for fdht.dask.
inline void bind_worker(nb::module_& module) {
  nb::class_<Pass>(module, "Pass")
      .def("__init__",
           [](Pass* self, const nb::bytes& plan, int threads) {
             new (self) Pass(call_unlocked(
                 [&](std::string_view bytes) { return Pass(bytes, threads); }, text_of(plan)));
           })
      .def("run",
           [](const Pass& self, const Particles& particles, std::size_t first,
              const nb::bytes& input) {
             const Cluster::Part part{first, particles.count(), std::string(text_of(input))};
             return bytes_from(
                 unlocked([&] { return self.run(particles, part, {.poll = check_signals}); }));
           })
      .def("merge", [](const Pass& self, const std::vector<nb::bytes>& results) {
        std::vector<std::string_view> texts;
        for (const nb::bytes& result : results) texts.push_back(text_of(result));
        return bytes_from(unlocked([&] { return self.merge(texts); }));
      });
}

}  // namespace fdht::python
