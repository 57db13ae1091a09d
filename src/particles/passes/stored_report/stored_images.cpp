#include "particles/passes/stored_report/stored_images.hpp"

#include "maps/cubes.hpp"
#include "support/finite.hpp"

namespace fdht::detail::report {
namespace {

void blank_unless_finite(std::span<float> values, const StoredClass& stored, Reporter& reporter) {
  if (first_not_finite(values.data(), values.size()) == values.size()) return;
  reporter.warn_of_one_file(
      text(stored.file.string(), ": class ", stored.number, " is not finite, and is shown blank"));
  std::ranges::fill(values, 0);
}

}  // namespace

ClassPictures read_averages(const StoredRun& run, Reporter& reporter) {
  ClassPictures averages;
  std::unique_ptr<io::Stack> stack;
  for (std::size_t label = 0; label < run.classes.size(); ++label) {
    const StoredClass& stored = run.classes[label];
    if (label == 0 || stored.file != run.classes[label - 1].file)
      stack = io::open_stack(stored.file, reporter.warner());
    const io::StackInfo& info = stack->info;
    if (label == 0) averages.side = info.rows;
    if (info.rows != averages.side || info.columns != averages.side ||
        info.channels != io::Channels::grey || stored.image >= info.count) {
      fail(stored.file, "it holds ", info.summary(), ", among which there is no average of class ",
           stored.number, "; copy the run again");
    }
    averages.pixels.resize(averages.pixels.size() + info.samples());
    const std::span average = std::span(averages.pixels).last(info.samples());
    stack->read(stored.image, 1, average.data());
    blank_unless_finite(average, stored, reporter);
  }
  return averages;
}

StoredMap read_class_map(const StoredClass& stored, Job& job) {
  Map<float> map({stored.file}, job);
  const Shape3 shape = map.info.grid.shape;
  if (shape != Shape3{shape[0], shape[0], shape[0]})
    fail(stored.file,
         "it is no cube, as the map of a run is; draw it with fdht show `volume=true`");
  map.read_to_show(job.reporter);
  const Voxels voxels = in_usual_order(map);
  StoredMap found{map3d::Volume(View<const float, 3>(voxels.values.data(), shape)), {}};
  if (map.info.grid.voxel_size) found.voxel_size = voxels.lattice.spacing[2];
  blank_unless_finite(found.volume.values, stored, job.reporter);
  return found;
}

}  // namespace fdht::detail::report
