// Writes some rows of a table, without their images, for RELION or cryoSPARC.
#pragma once

#include <span>

#include "io/outputs.hpp"
#include "particles/tables/table.hpp"

namespace fdht::detail {

/// A class and a pose for each of some rows. A list is empty if no row has that.
struct RowPoses {
  bool empty() const { return classes.empty() && angles.empty() && origins.empty(); }

  std::vector<int> classes;                   ///< From 1.
  std::vector<std::array<double, 3>> angles;  ///< Rot, tilt and psi, in degrees.
  std::vector<Offset> origins;                ///< In the pixels of the row's image.
  bool has_views = false;                     ///< Whether the poses are 3-D.
};

/// Returns what the table gives these rows. Classes count only if each row has one.
RowPoses poses_of_rows(const ParticleTable& table, std::span<const std::size_t> rows);

/// Copies the rows, with `poses` in place of their own.
void write_star_rows(const ParticleTable& table, std::span<const std::size_t> rows,
                     const RowPoses& poses, io::OutputFile& file, Reporter& reporter);

}  // namespace fdht::detail
