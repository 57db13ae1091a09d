// A map that has been read whole, and checked.
#pragma once

#include <algorithm>

#include "estimate/map_align/molecule.hpp"
#include "io/map.hpp"
#include "job/job.hpp"
#include "support/limits.hpp"

namespace fdht::detail {

struct MapSource {
  Path path;
  std::optional<double> voxel_size = {};  ///< A size in Å that overrules the file's.
};

/// Throws std::invalid_argument for the first of these options that is given.
inline void refuse_for_a_map(std::initializer_list<std::pair<std::string_view, bool>> options) {
  for (const auto& [option, is_given] : options) {
    if (is_given) reject(option, " is for images; leave it out with `volume=true`");
  }
}

template <class Real>
struct Map {
  /// Refuses a stack of images. The file becomes an input, which the job may not replace.
  Map(const MapSource& source, Job& job);

  /// Refuses NaN, and a cell whose axes are not at right angles.
  void require_geometry() const;
  View<const Real, 3> view() const { return {values.data(), info.grid.shape}; }

  Path path;
  io::MapInfo info;
  Buffer<Real> values;                    ///< The voxels in their stored order.
  std::optional<std::string> not_finite;  ///< What why_not_finite() found on reading.
};

/// Copies the voxels in which two maps overlap when their centre voxels lie on each other.
template <class Value>
void copy_centred(View<const Value, 3> from, View<Value, 3> to) {
  Shape3 shared;
  for (int axis = 0; axis < 3; ++axis) shared[axis] = std::min(from.shape(axis), to.shape(axis));
  const auto row = [&](const auto& map, std::size_t i, std::size_t j) {
    const auto start = [&](int axis) { return map.shape(axis) / 2 - shared[axis] / 2; };
    return map.data() + ((start(0) + i) * map.shape(1) + start(1) + j) * map.shape(2) + start(2);
  };
  for (std::size_t i = 0; i < shared[0]; ++i) {
    for (std::size_t j = 0; j < shared[1]; ++j)
      std::copy_n(row(from, i, j), shared[2], row(to, i, j));
  }
}

}  // namespace fdht::detail
