// The shell correlation and the projections of maps.
#pragma once

#include "fdht/fsc.hpp"
#include "fdht/project.hpp"
#include "keywords.hpp"

namespace fdht::python {

/// Takes a name, or an array of float32 or float64 that must outlive the result.
inline FileOrVoxels file_or_voxels(nb::handle map) {
  if (nb::isinstance<nb::str>(map)) return nb::cast<Path>(map);
  if (Array<const float, 3> floats; nb::try_cast(map, floats, /*convert=*/false))
    return view(floats);
  return view(nb::cast<Array<const double, 3>>(map, /*convert=*/false));
}

template <class Real>
void project_into(const Array<const Real, 3>& volume, const Array<const double, 3>& rotations,
                  const Array<Real, 3>& images, int threads) {
  project(view(volume), records<Matrix3>(rotations), view(images), threads);
}

inline void bind_maps(nb::module_& module) {
  module.def("fsc", [](nb::handle a, nb::handle b, const Keywords& given) {
    FscOptions options;
    given.read("pixel_size", options.pixel_size);
    given.read("threads", options.threads);
    if (given.contains("mask")) options.mask = file_or_voxels(given["mask"]);
    ShellCorrelation found = call_unlocked(fsc, file_or_voxels(a), file_or_voxels(b),
                                           given.output(), options, given.monitor());
    const auto array = [](std::vector<double>& curve) {
      return curve.empty() ? nb::none() : nb::cast(to_numpy(std::move(curve)));
    };
    return nb::make_tuple(array(found.frequencies), array(found.correlation), array(found.unmasked),
                          array(found.masked), array(found.randomised), found.resolution,
                          found.resolution_at_half, found.is_limited_by_nyquist, found.pixel_size);
  });
  const auto exact = nb::arg().noconvert();
  module.def("project", project_into<float>, exact, exact, exact, nb::arg(), Release());
  module.def("project", project_into<double>, exact, exact, exact, nb::arg(), Release());
}

}  // namespace fdht::python
