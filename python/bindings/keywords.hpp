// Fills the library's options from a dict of keywords, whose types the Python package has checked.
#pragma once

#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/variant.h>
#include <nanobind/stl/vector.h>

#include "fdht/passes.hpp"
#include "reports.hpp"

namespace fdht::python {

using Path = std::filesystem::path;

inline std::string_view text_of(const nb::bytes& bytes) { return {bytes.c_str(), bytes.size()}; }
inline nb::bytes bytes_from(std::string_view text) { return nb::bytes(text.data(), text.size()); }

/// One call's keywords. What is made from them must not outlive the call.
class Keywords : public nb::dict {
 public:
  using nb::dict::dict;

  /// Sets the field, unless the keyword is missing.
  template <class T>
  void read(const char* name, T& field) const {
    if (contains(name)) field = nb::cast<T>((*this)[name]);
  }
  void read(const char* name, std::vector<NumberRange>& field) const {
    for (const auto& [first, last] : value<std::vector<std::pair<std::size_t, std::size_t>>>(name))
      field.emplace_back(first, last);
  }
  template <class T>
  T value(const char* name) const {
    T found{};
    read(name, found);
    return found;
  }

  Output output() const { return {value<Path>("output"), value<bool>("force")}; }
  Monitor monitor() const { return monitor_for((*this)["listener"]); }

  ParticleOptions particle_options() const {
    ParticleOptions options;
    read("pixel_size", options.pixel_size);
    read("data_dir", options.data_dir);
    read("optics_group", options.optics_group);
    read("phase_flipped", options.phase_flipped);
    read("crop", options.crop);
    read("pad", options.pad);
    read("luminance", options.luminance);
    read("no_repair", options.no_repair);
    read("skip_nonfinite", options.skip_nonfinite);
    read("stack", options.stack);
    read("box", options.box);
    read("images", options.images);
    read("folder", options.working_folder);
    return options;
  }

  /// The keyword `cluster` is a function of a plan and a list of (first, count, input).
  Cluster cluster() const {
    if (!contains("cluster")) return {};
    const auto run = [function = nb::handle((*this)["cluster"])](
                         const std::string& plan, const std::vector<Cluster::Part>& parts) {
      const nb::gil_scoped_acquire acquire;
      nb::list tasks;
      for (const auto& [first, count, input] : parts)
        tasks.append(nb::make_tuple(first, count, bytes_from(input)));
      return std::string(text_of(nb::cast<nb::bytes>(function(bytes_from(plan), tasks))));
    };
    return {run, value<std::size_t>("chunk_size")};
  }
};

/// Calls function(arguments...) while other Python threads may run. The arguments have been read
/// from Python before that.
template <class Function, class... Arguments>
auto call_unlocked(const Function& function, const Arguments&... arguments) {
  const nb::gil_scoped_release release;
  return function(arguments...);
}

}  // namespace fdht::python
