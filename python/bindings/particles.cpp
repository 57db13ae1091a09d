#include "particles.hpp"

#include <nanobind/stl/string.h>

#include "classify.hpp"
#include "fdht/limits.hpp"
#include "particles/set/columns.hpp"
#include "particles/set/reader.hpp"
#include "particles/write/chunked_output.hpp"
#include "passes.hpp"

namespace fdht::python {
namespace {

nb::list to_python(std::vector<std::string>&& texts) {
  nb::list list;
  for (const std::string& text : texts) list.append(decoded(text, "surrogateescape"));
  return list;
}

template <class Number>
nb::object to_python(std::vector<Number>&& numbers) {
  return nb::cast(to_numpy(std::move(numbers)));
}

template <class Real>
void read_images(const ParticleSet& set, const Array<Real, 3>& out) {
  read_all(set, view(out), check_signals);
}

void bind_set(nb::module_& module) {
  const auto or_none = nb::for_setter(nb::arg("value").none());
  nb::class_<ParticleOptions>(module, "ParticleOptions")
      .def(nb::init<>())
      .def_rw("pixel_size", &ParticleOptions::pixel_size, or_none)
      .def_rw("data_dir", &ParticleOptions::data_dir)
      .def_rw("optics_group", &ParticleOptions::optics_group, or_none)
      .def_rw("phase_flipped", &ParticleOptions::phase_flipped, or_none)
      .def_rw("crop", &ParticleOptions::crop)
      .def_rw("pad", &ParticleOptions::pad)
      .def_rw("luminance", &ParticleOptions::luminance)
      .def_rw("no_repair", &ParticleOptions::no_repair)
      .def_rw("stack", &ParticleOptions::stack)
      .def_rw("box", &ParticleOptions::box, or_none);
  module.def(
      "open_set",
      [](const std::vector<Path>& paths, const ParticleOptions& options, const Path& folder,
         nb::handle listener) {
        detail::Reporter reporter(monitor_for(listener));
        return open_set(paths, options, reporter, detail::WorkingFolder(folder));
      },
      Release());

  using Self = const ParticleSet&;
  nb::class_<ParticleSet>(module, "ParticleSet")
      .def("count", &ParticleSet::count)
      .def("size", &ParticleSet::size)
      .def("pixel_size", [](Self self) { return self.source().pixel_size(); })
      .def("stores_doubles", [](Self self) { return self.source().stores_doubles(); })
      .def("fingerprint", [](Self self) { return self.source().fingerprint(); })
      .def("slice", &ParticleSet::slice)
      .def("select",
           [](Self self, const Array<const std::size_t, 1>& images) {
             return self.select(span(images));
           })
      .def("read", read_images<float>, nb::arg().noconvert(), Release())
      .def("read", read_images<double>, nb::arg().noconvert(), Release())
      .def("columns",
           [](Self self) { return to_python(unlocked([&] { return column_labels(self); })); })
      .def("column", [](Self self, const nb::bytes& label) {
        const std::string_view name(label.c_str(), label.size());
        Column column = unlocked([&] { return read_column(self, name); });
        return std::visit([](auto& values) -> nb::object { return to_python(std::move(values)); },
                          column);
      });
}

void bind_job(nb::module_& module) {
  nb::class_<ModelOptions>(module, "ModelOptions")
      .def(nb::init<Options, bool, bool, std::optional<double>, bool, bool, bool, bool>(),
           nb::arg(), nb::arg(), nb::arg(), nb::arg().none(), nb::arg(), nb::arg(), nb::arg(),
           nb::arg())
      .def("check_beside_model", detail::check_options_beside_model);
  nb::class_<ParticleAlignOptions>(module, "ParticleAlignOptions")
      .def(nb::init<Options, bool, bool, bool, std::optional<double>>(), nb::arg(), nb::arg(),
           nb::arg(), nb::arg(), nb::arg().none());

  nb::class_<Job>(module, "Job")
      .def(nb::init<const ParticleSet&, nb::handle, bool>(), nb::keep_alive<1, 3>())
      .def(
          "commit", [](Job& self) { return self.job.outputs.commit(); }, Release())
      .def(
          "discard", [](Job& self) { self.job.outputs.discard(); }, Release())
      .def("survey", [](Job& self) { return packed(unlocked([&] { return self.job.survey(); })); })
      .def("adopt_survey",
           [](Job& self, const nb::bytes& survey) {
             self.job.is_a_part = true;
             self.job.known_survey = unpacked<detail::Survey>(survey);
           })
      .def("repairs", [](Job& self) { return packed(self.job.repairs); })
      .def("report_repairs",
           [](Job& self, const std::vector<nb::bytes>& parts) {
             detail::RepairCounts total;
             for (const nb::bytes& part : parts) total.merge(unpacked<detail::RepairCounts>(part));
             total.report(self.job.set.source(), self.reporter);
           })
      .def(
          "copy_images", [](Job& self, const Path& output) { copy_images(self.job, output); },
          Release());

  using detail::ChunkedOutput;
  nb::class_<ChunkedOutput>(module, "DenoisedChunks")
      .def(
          "__init__",
          [](ChunkedOutput* self, Job& owner, const Path& output, std::size_t chunk_size) {
            new (self) ChunkedOutput(owner.job, output, chunk_size);
          },
          nb::keep_alive<1, 2>(), Release())
      .def("hidden_paths", &ChunkedOutput::hidden_paths)
      .def(
          "finish",
          [](ChunkedOutput& self, bool used_ctfs, const ModelOptions& options,
             const std::vector<double>& contrasts) {
            self.finish(detail::denoised_updates(used_ctfs, options, contrasts));
          },
          Release())
      .def("remove_folder", &ChunkedOutput::remove_folder, Release());
}

template <class Real>
void bind_precision(nb::handle submodule) {
  auto module = nb::borrow<nb::module_>(submodule);
  bind_passes<Real>(module);
  bind_steps_of_pca<Real>(module);
}

}  // namespace

void bind_particles(nb::module_& module) {
  nb::register_exception_translator(translate_file_errors);
  module.def("needs_double", detail::needs_double, nb::arg().none());
  module.def("require_memory", fdht::require_memory);
  bind_set(module);
  bind_job(module);
  bind_classify(module);
  bind_precision<float>(module.attr("float32"));
  bind_precision<double>(module.attr("float64"));
}

}  // namespace fdht::python
