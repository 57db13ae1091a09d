// A map that has been read whole, and checked.
#pragma once

#include <algorithm>

#include "estimate/map_align/molecule.hpp"
#include "io/map.hpp"
#include "job/reporter.hpp"

namespace fdht::detail {

struct MapSource {
  Path path;
  std::optional<double> voxel_size = {};  ///< In Å. It overrules the file's.
};

template <class Real>
struct Map {
  /// Refuses a stack of images. The file becomes an input that `outputs` may not replace.
  Map(const MapSource& source, Reporter& reporter, io::Outputs& outputs);

  /// Refuses NaN, and a cell whose axes are not at right angles.
  void require_geometry() const;
  View<const Real, 3> view() const { return {values.data(), info.grid.shape}; }

  Path path;
  io::MapInfo info;
  Buffer<Real> values;                    ///< As stored.
  std::optional<std::string> not_finite;  ///< What why_not_finite() found on reading.
};

/// Copies what overlaps when their centre voxels lie on each other.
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
