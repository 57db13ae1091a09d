#pragma once

#include "arrays.hpp"

namespace fdht::python {

/// The submodules of the two precisions must exist already.
void bind_cuda(nb::module_& module);

}  // namespace fdht::python
