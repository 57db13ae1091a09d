// Reads the class averages and the maps of a finished run.
#pragma once

#include "estimate/reconstruction/volume.hpp"
#include "particles/passes/stored_report/stored_run.hpp"

namespace fdht::detail::report {

/// A square picture of each class.
struct ClassPictures {
  View<const float, 3> view() const {
    return {pixels, {pixels.size() / (side * side), side, side}};
  }

  std::size_t side = 0;
  std::vector<float> pixels = {};
};

struct StoredMap {
  map3d::Volume volume;
  std::optional<double> voxel_size;
};

// An average or a map that is not finite becomes blank, with a warning.

ClassPictures read_averages(const StoredRun& run, Reporter& reporter);
StoredMap read_class_map(const StoredClass& stored, Job& job);

}  // namespace fdht::detail::report
