// The commands that go from files to files. Each takes all its arguments as one dict of keywords.
#pragma once

#include <nanobind/stl/array.h>
#include <nanobind/stl/string.h>

#include "fdht/commands.hpp"
#include "keywords.hpp"

namespace fdht::python {

inline commands::Input input_of(const Keywords& given) {
  return {given.value<std::vector<Path>>("paths"), given.particle_options(),
          given.value<bool>("volume")};
}

inline commands::Expansion expansion_of(const Keywords& given) {
  return {given.value<Options>("basis"),
          given.value<bool>("is_double") ? commands::Dtype::float64 : commands::Dtype::float32,
          given.value<bool>("least_squares"), given.value<std::optional<int>>("max_degree")};
}

inline void bind_commands(nb::module_ module) {
  using namespace commands;
  using Length = std::optional<double>;
  using Count = std::optional<int>;
  const auto filter_with = [](const auto& command, const auto& choice, const Keywords& given) {
    call_unlocked(command, input_of(given), given.output(), choice, expansion_of(given),
                  given.monitor());
  };
  module.def(
      "needs_double", [](Length eps) { return Expansion{{.eps = eps}}.is_double(); },
      nb::arg().none());
  module.def("info", [](const Keywords& given) {
    return bytes_from(call_unlocked(info, input_of(given), given.monitor()));
  });
  module.def("show", [](const Keywords& given) {
    const auto domain = given.value<Options>("basis");
    const ShowOptions options{given.value<Count>("count"),
                              given.value<Count>("columns"),
                              given.value<Count>("size"),
                              given.value<Count>("threads"),
                              domain.boundary,
                              domain.inner_radius,
                              domain.centre};
    call_unlocked(show, input_of(given), given.output(), options, given.monitor());
  });
  module.def("analyze", [](const Keywords& given) {
    call_unlocked(analyze, input_of(given), given.output(), expansion_of(given), given.monitor());
  });
  module.def("synthesize", [](const Path& coefficients, const Keywords& given) {
    const SynthesizeOptions options{given.value<bool>("volume"), given.value<Count>("threads")};
    call_unlocked(synthesize, coefficients, given.output(), options, given.monitor());
  });
  module.def("lowpass", [=](const Keywords& given) {
    filter_with(lowpass, Cutoff{given.value<Length>("resolution"), given.value<Length>("nyquist")},
                given);
  });
  module.def("rotate", [=](const Keywords& given) {
    filter_with(rotate,
                RotateOptions{given.value<Length>("angle"), given.value<bool>("reflect"),
                              given.value<bool>("align")},
                given);
  });
  module.def("convolve", [=](const Keywords& given) {
    filter_with(convolve,
                RadialFilter{given.value<Path>("kernel"), given.value<Length>("gaussian"),
                             given.value<bool>("ctf")},
                given);
  });
  module.def("project", [](const Path& map, const Keywords& given) {
    const ProjectOptions options{given.value<Path>("poses"), given.value<Count>("count"),
                                 given.value<std::optional<std::string>>("symmetry"),
                                 given.value<Length>("pixel_size"), given.value<Count>("threads")};
    call_unlocked(commands::project, map, given.output(), options, given.monitor());
  });
  module.def("flip_hand", [](const Path& input, const Keywords& given) {
    call_unlocked(flip_hand, input, given.output(), FlipHandOptions{given.value<Count>("threads")},
                  given.monitor());
  });
  module.def("report", [](const Path& run, const Keywords& given) {
    const ReportOptions options{given.value<Path>("data_dir"), given.value<Count>("threads")};
    call_unlocked(report, run, given.output(), options, given.monitor());
  });
  module.def("align_maps", [](const Path& map, const Path& reference, const Keywords& given) {
    const MapFitOptions options{given.value<bool>("reflections"), given.value<Length>("pixel_size"),
                                given.value<Length>("reference_pixel_size"),
                                given.value<Count>("threads")};
    const MapFit fit = call_unlocked(commands::align_maps, map, reference, given.output(), options,
                                     given.monitor());
    return nb::make_tuple(fit.matrix, fit.euler_degrees, fit.shift, fit.translation, fit.reflected,
                          fit.is_in_angstroms, fit.correlation_before, fit.correlation_after,
                          fit.score);
  });
}

}  // namespace fdht::python
