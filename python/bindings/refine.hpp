// The calls that make a map from particles: abinitio, refine and reconstruct.
#pragma once

#include <nanobind/stl/string.h>

#include "fdht/refine.hpp"
#include "maps.hpp"

namespace fdht::python {

/// Reads the options that all three calls have.
template <class MapOptions>
MapOptions map_options(const Keywords& given) {
  MapOptions options;
  given.read("symmetry", options.symmetry);
  given.read("no_ctf", options.no_ctf);
  given.read("threads", options.threads);
  return options;
}

/// Reads the options of a call that searches for the poses.
template <class SearchOptions>
SearchOptions search_options(const Keywords& given) {
  auto options = map_options<SearchOptions>(given);
  given.read("diameter", options.diameter);
  given.read("max_shift", options.max_shift);
  given.read("starts", options.starts);
  given.read("seed", options.seed);
  given.read("resume", options.resume);
  return options;
}

inline RefineOptions refine_options(const Keywords& given) {
  auto options = search_options<RefineOptions>(given);
  if (given.contains("reference")) options.reference = file_or_voxels(given["reference"]);
  given.read("reference_pixel_size", options.reference_pixel_size);
  given.read("reference_resolution", options.reference_resolution);
  given.read("resolution", options.resolution);
  given.read("b_factor", options.b_factor);
  given.read("max_iterations", options.max_iterations);
  return options;
}

/// Returns the fields by their names. The arrays are flat.
inline nb::dict to_fields(Reconstruction found) {
  std::vector<double> rotations;
  for (const Matrix3& rotation : found.rotations)
    for (const auto& row : rotation) rotations.insert(rotations.end(), row.begin(), row.end());
  nb::dict fields;
  fields["map"] = to_numpy(std::move(found.map));
  fields["half_maps"] = nb::make_tuple(to_numpy(std::move(found.half_maps[0])),
                                       to_numpy(std::move(found.half_maps[1])));
  fields["fsc"] = to_numpy(std::move(found.fsc));
  fields["resolution"] = found.resolution;
  fields["b_factor"] = found.b_factor;
  fields["agreement"] = found.agreement;
  fields["rotations"] = to_numpy(std::move(rotations));
  fields["origins"] = to_table(found.origins);
  fields["contrasts"] = to_numpy(std::move(found.contrasts));
  fields["weights"] = to_numpy(std::move(found.weights));
  fields["halves"] = to_numpy(std::move(found.halves));
  fields["report"] = found.report;
  return fields;
}

inline void bind_refine(nb::module_& module) {
  const auto bind = [&](const char* name, auto* call, auto* read_options) {
    module.def(name, [call, read_options](const Particles& particles, const Keywords& given) {
      return to_fields(call_unlocked(call, particles, given.output(), read_options(given),
                                     given.monitor(), given.cluster()));
    });
  };
  bind("abinitio", abinitio, search_options<AbinitioOptions>);
  bind("refine", refine, refine_options);
  bind("reconstruct", reconstruct, map_options<ReconstructOptions>);
}

}  // namespace fdht::python
