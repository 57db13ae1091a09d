#pragma once

#include <nanobind/nanobind.h>

namespace fdht::python {

/// Sets and their passes. The submodules for each precision must exist.
void bind_particles(nanobind::module_& module);

}  // namespace fdht::python
