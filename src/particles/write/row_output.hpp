// Writes some rows of a table, without their images, for RELION or cryoSPARC.
#pragma once

#include <span>

#include "io/outputs.hpp"
#include "particles/tables/table.hpp"

namespace fdht::detail {

/// A class and a pose for each of some rows. A list is empty if no row has that.
struct RowPoses {
  bool empty() const { return classes.empty() && angles.empty() && origins.empty(); }

  std::vector<int> classes;                   ///< From 1, and 0 for a row that has none.
  std::vector<std::array<double, 3>> angles;  ///< Rot, tilt and psi, in degrees.
  std::vector<Offset> origins;                ///< In the pixels of the row's image.
  bool has_views = false;                     ///< Whether the poses are 3-D.
  /// Other columns that belong to the poses, by label. One without values is left out of the rows.
  std::map<std::string, std::vector<std::string>> columns = {};
};

/// Returns the classes, angles and origins that the table gives these rows.
RowPoses poses_of_rows(const ParticleTable& table, std::span<const std::size_t> rows);

/// What some rows get in place of their own values. An empty part changes nothing.
struct RowChanges {
  RowPoses poses;
  std::vector<Path> stacks;  ///< A path for each of the table's stacks.
};

/// Copies the rows, which must rise.
void write_star_rows(const ParticleTable& table, std::span<const std::size_t> rows,
                     const RowChanges& changed, io::OutputFile& file, Reporter& reporter);

}  // namespace fdht::detail
