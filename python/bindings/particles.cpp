#include "particles.hpp"

#include <nanobind/stl/string.h>

#include "commands.hpp"
#include "fdht/limits.hpp"
#include "maps.hpp"
#include "passes.hpp"
#include "refine.hpp"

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
void read_images(const Particles& particles, const Array<Real, 3>& out) {
  particles.read(view(out), {.poll = check_signals});
}

void bind_set(nb::module_& module) {
  module.def("open_particles", [](const std::vector<Path>& paths, const Keywords& given) {
    const auto open = [&](const auto&... arguments) { return Particles(paths, arguments...); };
    return call_unlocked(open, given.particle_options(), given.monitor());
  });
  using Self = const Particles&;
  nb::class_<Particles>(module, "Particles")
      .def("count", &Particles::count)
      .def("size", &Particles::size)
      .def("pixel_size", &Particles::pixel_size)
      .def("stores_doubles", &Particles::stores_doubles)
      .def("fingerprint", &Particles::fingerprint)
      .def("slice", &Particles::slice)
      .def("select",
           [](Self self, const Array<const std::size_t, 1>& images) {
             return self.select(copy_of(images));
           })
      .def("read", read_images<float>, nb::arg().noconvert(), Release())
      .def("read", read_images<double>, nb::arg().noconvert(), Release())
      .def("columns", [](Self self) { return to_python(unlocked([&] { return self.columns(); })); })
      .def("column",
           [](Self self, const nb::bytes& label) {
             Column column = call_unlocked(std::mem_fn(&Particles::column), self, text_of(label));
             return std::visit(
                 [](auto& values) -> nb::object { return to_python(std::move(values)); }, column);
           })
      .def("write", [](Self self, const Keywords& given) {
        const auto write = [&](const Output& output, const Monitor& monitor) {
          write_images(output, self, monitor);
        };
        call_unlocked(write, given.output(), given.monitor());
      });
}

}  // namespace

void bind_particles(nb::module_& module) {
  nb::register_exception_translator(translate_errors);
  module.def("require_memory", fdht::detail::require_memory);
  bind_maps(module);
  bind_set(module);
  bind_classify(module);
  bind_refine(module);
  bind_worker(module);
  bind_passes<float>(nb::borrow<nb::module_>(module.attr("float32")));
  bind_passes<double>(nb::borrow<nb::module_>(module.attr("float64")));
  bind_commands(module.def_submodule("commands"));
}

}  // namespace fdht::python
