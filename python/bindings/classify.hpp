// Classification, and the steps of it that fdht.dask gives to its workers.
#pragma once

#include "particles/passes/classify/classify.hpp"
#include "particles/passes/classify/crops.hpp"
#include "particles/passes/classify/files.hpp"
#include "particles/passes/classify/state.hpp"
#include "passes.hpp"

namespace fdht::python {

namespace class2d = detail::class2d;

inline std::string_view text_of(const nb::bytes& bytes) { return {bytes.c_str(), bytes.size()}; }
inline nb::bytes bytes_from(std::string_view text) { return nb::bytes(text.data(), text.size()); }

/// `sweep` takes the bytes of a sweep and of the poses, and returns those of the sums and poses.
inline detail::Sweeper sweeper_for(nb::handle sweep) {
  if (sweep.is_none()) return {};
  return [sweep](const class2d::Sweep& step, std::span<class2d::Pose> poses) {
    const nb::gil_scoped_acquire acquire;
    const auto [halves, placed] = nb::cast<std::pair<nb::bytes, nb::bytes>>(
        sweep(bytes_from(to_bytes(step)), packed_all(poses)));
    unpack_into(placed, poses);
    return class2d::halves_from_bytes(text_of(halves));
  };
}

template <class T>
std::vector<T> copy_of(const Array<const T, 1>& array) {
  return {array.data(), array.data() + array.size()};
}

template <class References>
void bind_classify_with(nb::module_& module) {
  module.def(
      "classify",
      [](Job& self, std::optional<int> classes, const References& references, const Path& output,
         const ClassifyOptions& options, nb::handle sweep) {
        const detail::References<float> given = as_references<float>(references);
        const detail::Sweeper sweeper = sweeper_for(sweep);
        Classification found = unlocked([&] {
          return detail::classify(self.job, classes, given, output, options, sweeper).found;
        });
        return nb::make_tuple(to_numpy(std::move(found.averages)),
                              to_numpy(std::move(found.counts)),
                              to_numpy(std::move(found.resolutions)),
                              to_numpy(std::move(found.labels)), to_numpy(std::move(found.angles)),
                              to_table(found.origins), to_numpy(std::move(found.contrasts)));
      },
      nb::arg(), nb::arg().none(), nb::arg(), nb::arg(), nb::arg(), nb::arg().none());
}

inline void bind_classify(nb::module_& module) {
  using Length = std::optional<double>;
  using Count = std::optional<int>;
  nb::class_<ClassifyOptions>(module, "ClassifyOptions")
      .def(nb::init<Length, Length, Length, Count, std::uint64_t, bool, bool, Count>(),
           nb::arg().none(), nb::arg().none(), nb::arg().none(), nb::arg().none(), nb::arg(),
           nb::arg(), nb::arg(), nb::arg().none());
  bind_classify_with<ParticleSet>(module);
  bind_classify_with<Path>(module);
  bind_classify_with<Array<const float, 3>>(module);

  using Doubles = const Array<const double, 1>&;
  module.def(
      "save_classes",
      [](Job& self, const Path& output, const Array<const float, 1>& averages,
         const Array<const std::size_t, 1>& counts, Doubles resolutions,
         const Array<const int, 1>& labels, Doubles angles, const Array<const double, 2>& origins,
         Doubles contrasts) {
        const std::span<const Offset> offsets = records<Offset>(origins);
        return class2d::ClassFiles(self.job, output)
            .write({self.job.set.as_particles(),
                    copy_of(averages),
                    copy_of(counts),
                    copy_of(resolutions),
                    copy_of(labels),
                    copy_of(angles),
                    {offsets.begin(), offsets.end()},
                    copy_of(contrasts)});
      },
      Release());

  module.attr("pose_bytes") = sizeof(class2d::Pose);
  module.def(
      "sweep", [](Job& self, const nb::bytes& step, std::size_t first, const nb::bytes& start) {
        const class2d::Sweep sweep = class2d::sweep_from_bytes(text_of(step));
        std::vector<class2d::Pose> poses(self.job.set.count());
        unpack_into(start, std::span(poses));
        const std::string halves = unlocked([&] {
          detail::Preparation<float> preparation(self.job,
                                                 sweep.basis(self.job.set.size(), /*threads=*/1),
                                                 class2d::search_recipe(sweep.no_ctf));
          return to_bytes(run_sweep(preparation, sweep, first, poses, ""));
        });
        return std::pair(bytes_from(halves), packed_all(std::span(poses)));
      });
  module.def("merge_halves", [](const std::vector<nb::bytes>& parts) {
    class2d::Halves total = class2d::halves_from_bytes(text_of(parts.at(0)));
    for (std::size_t i = 1; i < parts.size(); ++i)
      total.merge(class2d::halves_from_bytes(text_of(parts[i])));
    return bytes_from(to_bytes(total));
  });
}

}  // namespace fdht::python
