// A map that is opened, and then read whole and checked.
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
  /// Reads only the header, so that a command can refuse a large map at once. The file becomes an
  /// input, which the job may not replace.
  Map(const MapSource& source, Job& job);

  /// Refuses a cell whose axes are not at right angles.
  void require_right_angles() const;
  /// Reads the voxels. It refuses NaN, and a stack of images.
  void read(Reporter& reporter);
  /// Reads the voxels, whatever they hold. It refuses only a stack that is not shaped like a map.
  void read_to_show(Reporter& reporter);
  View<const Real, 3> view() const { return {values.data(), info.grid.shape}; }

  Path path;
  io::MapInfo info;
  Buffer<Real> values;  ///< The voxels in their stored order.

 private:
  void read_values();
  void check_sections(bool only_shown, Reporter& reporter) const;

  std::unique_ptr<io::Stack> sections_;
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
